//! Makes small programs whose branches and addresses depend on what they read.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use super::{Access, Block, Event, Memory, Owner, Rng, Statement, Value, move_guard};
use crate::detector::Lasting;
use crate::history::Kind;

const LOCKS: usize = 3;
/// The first of two locations whose values do not matter, of one for each lock, of two atomic ones,
/// and of two plain flags.
const DATA: usize = 0;
const GUARDED: usize = 2;
const ATOMIC: usize = GUARDED + LOCKS;
const FLAG: usize = ATOMIC + 2;
const ORDERS: [Ordering; 5] = [Relaxed, Acquire, Release, AcqRel, SeqCst];

#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    Locks,
    Conditions,
    Atomics,
    Fences,
    Semaphores,
    PlainFlags,
    Nesting,
    Identity,
    Owners,
    Unseen,
    Initialisers,
}

use Feature::*;

/// A program has few features, so that each meets itself.
const THEMES: [&[Feature]; 16] = [
    &[Locks],
    &[Locks, Conditions],
    &[Locks, Nesting],
    &[Locks, Atomics],
    &[Locks, Atomics, Fences, Conditions],
    &[Locks, Semaphores, Nesting],
    &[Locks, PlainFlags],
    &[Locks, Unseen],
    &[Atomics, Fences],
    &[Initialisers, Nesting],
    &[Initialisers, Locks, Atomics],
    &[Identity],
    &[Identity, Nesting],
    &[Identity, Locks, Atomics],
    &[Owners, Identity, Nesting],
    &[
        Locks, Conditions, Atomics, Fences, Semaphores, Nesting, Identity,
    ],
];

/// The bodies of two or three tasks.
pub fn tasks(random: &mut Rng, theme: &'static [Feature]) -> Vec<Block> {
    let mut generator = Generator {
        theme,
        locks: random.usize(1..=LOCKS),
        in_order: random.u8(..4) > 0,
        random,
        lines: 0,
        budget: 0,
    };
    let count = generator.pick(&[2, 2, 3]);
    Vec::from_iter((0..count).map(|_| generator.task(14 / count)))
}

pub fn program(random: &mut Rng) -> Block {
    let theme = THEMES[random.usize(..THEMES.len())];
    let bodies = tasks(random, theme);
    let on_threads = random.u8(..3) == 0 && !theme.contains(&Identity);
    let spawn = if on_threads {
        Statement::Thread
    } else {
        Statement::Async
    };
    let program = match random.u8(..4) {
        0 => vec![Statement::Loop(vec![bodies])],
        // The first task takes part.
        1 => {
            let mut block = Vec::from_iter(bodies[1..].iter().cloned().map(spawn));
            block.extend(bodies[0].iter().cloned());
            vec![Statement::Finish(block)]
        }
        _ => vec![Statement::Finish(bodies.into_iter().map(spawn).collect())],
    };
    match random.bool() {
        true => vec![Statement::Stealing(program)],
        false => program,
    }
}

#[derive(Clone, Copy, Default)]
struct Place {
    /// A bit for each lock that the task or a waiting ancestor holds.
    held: u8,
    /// The innermost section, and whether it is shared.
    section: Option<(usize, bool)>,
    owns_section: bool,
    /// The memory that the task or an ancestor has chosen.
    chosen: Option<Memory>,
    depth: u8,
}

struct Generator<'a> {
    random: &'a mut Rng,
    theme: &'static [Feature],
    locks: usize,
    /// Whether locks are taken in one order.
    in_order: bool,
    lines: u32,
    budget: usize,
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn task(&mut self, budget: usize) -> Block {
        self.budget = budget;
        self.statements(Place::default(), budget)
    }

    fn block(&mut self, at: Place) -> Block {
        let (depth, count) = (at.depth + 1, self.pick(&[1, 1, 2, 2, 3]));
        self.statements(Place { depth, ..at }, count)
    }

    fn statements(&mut self, mut at: Place, most: usize) -> Block {
        let mut block = Block::new();
        for index in 0..most {
            if self.budget == 0 && index > 0 {
                break;
            }
            self.budget = self.budget.saturating_sub(1);
            let drawn = std::iter::repeat_with(|| self.draw(&mut at)).find_map(|it| it);
            block.extend(drawn.expect("data is always allowed"));
            if block.last().is_some_and(decides_last) && self.random.u8(..4) > 0 {
                block.push(self.branch(at));
            }
        }
        block
    }

    fn branch(&mut self, at: Place) -> Statement {
        let (then, otherwise) = match self.random.u8(..5) {
            // The value picks an address.
            0 => {
                let access = self.data();
                let location = access.location ^ 1;
                let [one, other] = [access, Access { location, ..access }].map(Statement::Access);
                (vec![one], vec![other])
            }
            1 => (self.block(at), self.block(at)),
            _ => (self.block(at), Block::new()),
        };
        let value = self.pick(&[0, 1, 1, 2]);
        Statement::If {
            value,
            then,
            otherwise,
        }
    }

    /// None if what was drawn is not allowed here.
    fn draw(&mut self, at: &mut Place) -> Option<Block> {
        let nests = at.depth < 3 && self.lines < 40;
        if self.random.u8(..4) == 0 {
            return Some(vec![Statement::Access(self.data())]);
        }
        let statement = match self.pick(self.theme) {
            Locks => match at.section.filter(|_| self.random.u8(..4) > 0) {
                Some((lock, shared)) => {
                    return Some(self.plain(Memory::Shared, GUARDED + lock, !shared));
                }
                None if nests => self.section(*at)?,
                None => return None,
            },
            Conditions => {
                let (lock, _) = at.section.filter(|it| at.owns_section && !it.1)?;
                self.until(GUARDED + lock, Kind::Read, Relaxed, Some(lock))
            }
            Atomics => self.atomic(),
            Fences if self.random.bool() => Statement::Event(Event::Fence(self.pick(&ORDERS[1..]))),
            Semaphores if self.random.bool() => Statement::Event(Event::Release(0)),
            Semaphores => {
                return Some(vec![
                    Statement::Await(0),
                    Statement::Event(Event::Observe(0)),
                ]);
            }
            PlainFlags => return Some(self.plain(Memory::Shared, FLAG, true)),
            Initialisers if nests && at.depth < 2 => Statement::Once {
                flag: at.depth.into(),
                body: self.block(Place {
                    owns_section: false,
                    ..*at
                }),
            },
            Nesting if nests => return Some(self.nested(*at)),
            Identity | Owners if at.chosen.is_some() && self.random.u8(..4) > 0 => {
                let location = self.pick(&[DATA, FLAG + 1]);
                return Some(match location {
                    DATA => vec![Statement::Access(self.access(
                        at.chosen?,
                        DATA,
                        Kind::Write,
                    ))],
                    _ => self.plain(at.chosen?, location, true),
                });
            }
            Identity => {
                at.chosen =
                    Some(self.pick(&[Memory::Slot(0), Memory::Slot(0), Memory::ThreadLocal(0)]));
                Statement::Event(Event::LearnThread(Lasting::Region))
            }
            Owners => {
                let owner = self.pick(&[Owner::Body(0), Owner::Member(0)]);
                at.chosen = Some(self.pick(&[Memory::Block(owner), Memory::Variable(owner)]));
                Statement::Event(Event::ActFor(owner))
            }
            Unseen => match at.section {
                Some((lock, shared)) if at.owns_section => {
                    return Some(self.plain(Memory::Unseen, GUARDED + lock, !shared));
                }
                None if nests && self.random.u8(..3) == 0 => self.moved_guard(*at),
                _ => return None,
            },
            _ => return None,
        };
        Some(vec![statement])
    }

    fn section(&mut self, at: Place) -> Option<Statement> {
        let (lock, shared) = (self.random.usize(..self.locks), self.random.u8(..6) == 0);
        let is_free = at.held >> lock & 1 == 0 && !(self.in_order && at.held >> lock != 0);
        is_free.then(|| {
            let body = self.block(Place {
                held: at.held | 1 << lock,
                section: Some((lock, shared)),
                owns_section: true,
                ..at
            });
            Statement::Locked { lock, shared, body }
        })
    }

    fn moved_guard(&mut self, at: Place) -> Statement {
        let lock = self.random.usize(..self.locks);
        let inside = Place {
            held: 1 << lock,
            section: Some((lock, false)),
            ..at
        };
        let parts = [self.block(inside), self.block(inside)];
        self.lines += 1;
        move_guard(
            lock,
            parts,
            self.random.bool().then_some(self.lines as usize),
        )
    }

    fn nested(&mut self, at: Place) -> Block {
        let in_child = Place {
            owns_section: false,
            ..at
        };
        self.budget = self.budget.saturating_sub(2);
        let as_loop = |body| Statement::Loop(vec![vec![body]]);
        match self.random.u8(..6) {
            0 | 1 => vec![Statement::Async(self.block(Place {
                held: 0,
                ..in_child
            }))],
            2 => {
                let (child, meanwhile) = (self.block(in_child), self.block(at));
                [
                    vec![Statement::Async(child)],
                    meanwhile,
                    vec![Statement::TaskWait],
                ]
                .concat()
            }
            3 => vec![Statement::Isolated(vec![as_loop(self.block(in_child))])],
            4 => vec![Statement::Loop(vec![vec![
                self.block(in_child),
                self.block(in_child),
            ]])],
            _ => vec![as_loop(self.block(in_child))],
        }
    }

    /// Ordinary accesses to a variable whose value matters.
    fn plain(&mut self, memory: Memory, location: usize, may_write: bool) -> Block {
        let forms: &[&[(Kind, Value)]] = &[
            &[(Kind::Read, Value::Set(1))],
            &[(Kind::Read, Value::Set(1))],
            &[(Kind::Write, Value::Set(1))],
            &[(Kind::Write, Value::Set(self.pick(&[0, 1, 2])))],
            &[
                (Kind::BlindRead, Value::Set(1)),
                (Kind::Write, Value::Add(1)),
            ],
            &[(Kind::Update, self.pick(&[Value::Set(1), Value::Add(1)]))],
        ];
        let form = if may_write {
            self.pick(forms)
        } else {
            forms[0]
        };
        let access = |&(kind, value)| Access {
            value,
            ..self.access(memory, location, kind)
        };
        form.iter().map(access).map(Statement::Access).collect()
    }

    fn atomic(&mut self) -> Statement {
        let location = ATOMIC + usize::from(self.random.u8(..4) == 0);
        let load = self.pick(&[Relaxed, Relaxed, Acquire, SeqCst]);
        let store = self.pick(&[Relaxed, Relaxed, Release, SeqCst]);
        let (set, any) = (Value::Set(self.pick(&[0, 1, 1, 1, 2])), self.pick(&ORDERS));
        let (kind, value, order) = match self.random.u8(..10) {
            0 => return self.until(location, Kind::AtomicRead, load, None),
            1..4 => (Kind::AtomicRead, set, load),
            4..7 => (Kind::AtomicWrite, set, store),
            7 => (Kind::AtomicWrite, Value::Add(1), any),
            8 => (Kind::AtomicUpdate, Value::Add(1), any),
            _ => (Kind::AtomicUpdate, set, any),
        };
        Statement::Access(Access {
            value,
            order,
            ..self.access(Memory::Shared, location, kind)
        })
    }

    fn until(
        &mut self,
        location: usize,
        kind: Kind,
        order: Ordering,
        lock: Option<usize>,
    ) -> Statement {
        let read = Access {
            order,
            ..self.access(Memory::Shared, location, kind)
        };
        let value = self.pick(&[0, 1, 1, 1, 1, 2]);
        Statement::Until { read, value, lock }
    }

    fn data(&mut self) -> Access {
        let location = DATA + usize::from(self.random.u8(..3) == 0);
        let kind = self.pick(&[Kind::Write, Kind::Write, Kind::Write, Kind::Read]);
        self.access(Memory::Shared, location, kind)
    }

    fn access(&mut self, memory: Memory, location: usize, kind: Kind) -> Access {
        self.lines += 1;
        let value = Value::Set(u8::from(location >= GUARDED));
        Access {
            memory,
            value,
            ..Access::new(self.lines, location, kind)
        }
    }
}

/// Whether the register has just been filled.
fn decides_last(statement: &Statement) -> bool {
    match statement {
        Statement::Access(access) => access.decides() && access.location >= GUARDED,
        Statement::Locked { body, .. } => body.iter().any(decides_last),
        _ => false,
    }
}
