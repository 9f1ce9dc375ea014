//! Makes random programs that never branch, for comparison with the oracle.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use super::{Access, Block, Event, Memory, Owner, Rng, Statement, Value};
use crate::detector::Lasting;
use crate::history::Kind;

/// How many locks, groups and flags there are, and how many locations of each sort.
const OBJECTS: usize = 2;
const DEPTH: usize = 5;
/// Lines that differ by a multiple of this have the same kind and the same [`variable_of`].
pub const LINE_STEP: u32 = 1 << 10;

/// What a program may use besides accesses, `async` and `finish`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Constructs {
    pub locks: bool,
    pub task_waits: bool,
    pub groups: bool,
    /// Releases and acquires that every schedule has.
    pub edges: bool,
    pub loops: bool,
    pub teams: bool,
    /// Accesses to parts of a location.
    pub bytes: bool,
    /// Blind reads, and updates.
    pub updates: bool,
    /// Acquires that only this run has.
    pub messages: bool,
    pub initialisers: bool,
    /// With fences.
    pub atomics: bool,
    /// Condition variables, and frees.
    pub monitors: bool,
    /// Guards that move, and unchecked code.
    pub unseen: bool,
    /// Thread identity, stealing and isolation.
    pub threads: bool,
    pub owners: bool,
    /// Regions, with their barriers and series.
    pub regions: bool,
    /// It starts with a team of several members, each of which starts with a loop.
    pub large_team: bool,
    /// A restriction: sections hold only accesses.
    pub flat: bool,
    /// A restriction: each location is atomic, or has its lock, thread or owner. A race makes a task
    /// take every edge from then on, so only such programs show the rules for each.
    pub tidy: bool,
}

impl Constructs {
    /// All that gives only guaranteed edges, and locks.
    pub const BASIC: Self = Self {
        locks: true,
        task_waits: true,
        groups: true,
        edges: true,
        loops: true,
        teams: true,
        bytes: true,
        updates: false,
        messages: false,
        initialisers: false,
        atomics: false,
        monitors: false,
        unseen: false,
        threads: false,
        owners: false,
        regions: false,
        large_team: false,
        flat: false,
        tidy: false,
    };
    pub const ALL: Self = Self {
        updates: true,
        messages: true,
        atomics: true,
        monitors: true,
        unseen: true,
        threads: true,
        owners: true,
        regions: true,
        ..Self::BASIC
    };
}

/// Equal for two generated lines if they access the same location, or each its thread's or owner's.
pub fn variable_of(line: u32) -> u32 {
    line % LINE_STEP / 8
}

/// Lines with an odd multiple of [`LINE_STEP`] are one instruction under different callers.
pub fn instruction_of(line: u32) -> u16 {
    match line / LINE_STEP % 2 {
        0 => line as u16,
        _ => (line % LINE_STEP + LINE_STEP) as u16,
    }
}

/// Makes a program of up to `size` statements.
pub fn generate(random: &mut Rng, constructs: Constructs, size: usize) -> Block {
    let mut generator = Generator {
        random,
        may: constructs,
        budget: size,
    };
    let mut program = Block::from_iter(constructs.large_team.then(|| generator.large_team()));
    while generator.budget > 0 {
        generator.statement(Place::default(), &mut program);
    }
    match constructs.threads && random.bool() {
        true => vec![Statement::Stealing(program)],
        false => program,
    }
}

#[derive(Clone, Copy, Default)]
struct Place {
    depth: usize,
    /// Locks are taken in one order.
    first_free_lock: usize,
    /// The innermost section, and whether it is shared.
    section: Option<(usize, bool)>,
    owns_section: bool,
    /// Directly in a member of a region, or in its sections.
    in_member: bool,
}

impl Place {
    fn in_child(self) -> Self {
        Self {
            owns_section: false,
            in_member: false,
            ..self
        }
    }

    fn in_unawaited_child(self) -> Self {
        Self {
            first_free_lock: 0,
            ..self.in_child()
        }
    }

    fn under(self, lock: usize, shared: bool) -> Self {
        Self {
            first_free_lock: lock + 1,
            section: Some((lock, shared)),
            owns_section: true,
            ..self
        }
    }
}

struct Generator<'a> {
    random: &'a mut Rng,
    may: Constructs,
    budget: usize,
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn block(&mut self, mut at: Place) -> Block {
        let mut block = Block::new();
        at.depth += 1;
        for _ in 0..self.random.usize(1..5) {
            self.statement(at, &mut block);
        }
        block
    }

    fn row(&mut self, mut at: Place, length: usize) -> Vec<Block> {
        at.depth += 1;
        (0..length).map(|_| self.block(at)).collect()
    }

    fn grid(&mut self, at: Place, length: Option<usize>) -> Vec<Vec<Block>> {
        let rows = 0..self.random.usize(1..4);
        rows.map(|_| {
            let length = length.unwrap_or_else(|| self.random.usize(1..4));
            self.row(at.in_child(), length)
        })
        .collect()
    }

    fn large_team(&mut self) -> Statement {
        let (at, budget) = (Place::default(), self.budget);
        let members = (0..self.random.usize(3..6)).map(|_| {
            self.budget = budget / 5;
            let share = Statement::Loop(vec![self.row(at, 2)]);
            let learns = self.may.threads && self.random.bool();
            let start = learns.then_some(Statement::Event(Event::LearnThread(Lasting::Region)));
            let rest = self.random.bool().then(|| self.block(at));
            Block::from_iter(
                start
                    .into_iter()
                    .chain([share])
                    .chain(rest.into_iter().flatten()),
            )
        });
        Statement::Team(vec![members.collect()])
    }

    fn statement(&mut self, at: Place, block: &mut Block) {
        self.budget = self.budget.saturating_sub(1);
        let drawn = std::iter::repeat_with(|| self.draw(at)).find_map(|it| it);
        block.extend(drawn.expect("an access is always allowed"));
    }

    /// None if what was drawn is not allowed here.
    fn draw(&mut self, at: Place) -> Option<Block> {
        let (may, object) = (self.may, self.random.usize(..OBJECTS));
        let is_free = !(may.flat && at.section.is_some());
        let nests = is_free && self.budget > 0 && at.depth < DEPTH;
        let may_lock = is_free && may.locks && object >= at.first_free_lock;
        let statement = match self.random.u8(..44) {
            0..5 if nests => Statement::Async(self.block(at.in_unawaited_child())),
            5..7 if nests => Statement::Finish(self.block(Place {
                in_member: false,
                ..at
            })),
            7..12 if may_lock => {
                let (lock, shared) = (object, self.random.u8(..4) == 0);
                let body = self.block(at.under(lock, shared));
                Statement::Locked { lock, shared, body }
            }
            12 if is_free && may.task_waits => Statement::TaskWait,
            13 if nests && may.groups => Statement::Run {
                group: object,
                body: self.block(at.in_unawaited_child()),
            },
            14 if is_free && may.groups => Statement::Wait { group: object },
            15 if is_free && (may.edges || may.messages) => {
                Statement::Event(Event::Release(object))
            }
            16 if is_free && may.edges => Statement::Event(Event::Acquire(object)),
            17 if is_free && may.messages => Statement::Event(Event::Observe(object)),
            18 if nests && may.loops => Statement::Loop(self.grid(at, None)),
            19 if nests && may.teams => Statement::Team(self.grid(at, None)),
            20..23 if nests && may.initialisers => Statement::Once {
                flag: object,
                body: self.block(at),
            },
            20..25 if is_free && may.atomics => self.atomic(object),
            25 if may.monitors => return self.in_monitor(at),
            26 if may.unseen => return self.unseen(at, nests && may_lock, object),
            27..30 if may.threads => return self.on_thread(at, nests),
            30..32 if may.owners => return Some(self.for_owner(at)),
            32 if nests && may.regions && !at.in_member => {
                let (in_member, members) = (true, self.random.usize(1..4));
                Statement::Region(self.row(
                    Place {
                        in_member,
                        ..at.in_child()
                    },
                    members,
                ))
            }
            33..35 if at.in_member && (!at.owns_section || object == 0) => Statement::Barrier,
            35 if at.in_member && nests && !at.owns_section => {
                let length = self.random.usize(1..4);
                Statement::Series(self.grid(at, Some(length)))
            }
            36.. => return Some(self.shared(at, object)),
            _ => return None,
        };
        Some(vec![statement])
    }

    fn in_monitor(&mut self, at: Place) -> Option<Block> {
        let (lock, shared) = at.section.filter(|_| at.owns_section)?;
        let events = match self.random.bool() {
            true => vec![Event::Unlock { lock }, Event::Lock { lock, shared }],
            false if shared => return None,
            false => {
                let write = self.access(Memory::Shared, OBJECTS + lock, Kind::Write);
                vec![Event::Access(write), Event::Free(write.address())]
            }
        };
        Some(events.into_iter().map(Statement::Event).collect())
    }

    fn unseen(&mut self, at: Place, may_move: bool, lock: usize) -> Option<Block> {
        if at.owns_section {
            let event = self.pick(&[Event::UnseenCode, Event::UnseenSection]);
            return Some(vec![Statement::Event(event)]);
        }
        if !may_move {
            return None;
        }
        let inside = at.in_unawaited_child().under(lock, false).in_child();
        let parts = [self.block(inside), self.block(inside)];
        let flag = self
            .random
            .bool()
            .then(|| self.random.usize(OBJECTS..1 << 20));
        Some(vec![move_guard(lock, parts, flag)])
    }

    fn on_thread(&mut self, at: Place, nests: bool) -> Option<Block> {
        let statement = match self.random.u8(..10) {
            0 => Statement::Event(Event::EndConstruct),
            1 if nests => Statement::Thread(self.block(at.in_unawaited_child())),
            2 if nests => Statement::Isolated(vec![Statement::Loop(self.grid(at, None))]),
            3.. => {
                let lasting = self.pick(&[Lasting::Construct, Lasting::Region]);
                let memory = self.pick(&[Memory::Slot(0), Memory::ThreadLocal(0)]);
                return Some(self.after(Event::LearnThread(lasting), memory, at));
            }
            _ => return None,
        };
        Some(vec![statement])
    }

    fn for_owner(&mut self, at: Place) -> Block {
        let owner = self.pick(&[Owner::Body(0), Owner::Member(0)]);
        let memory = self.pick(&[Memory::Block(owner), Memory::Variable(owner)]);
        self.after(Event::ActFor(owner), memory, at)
    }

    /// The event, and then accesses to the memory that it chose. Some are lent to a child.
    fn after(&mut self, event: Event, memory: Memory, at: Place) -> Block {
        let mut block = vec![Statement::Event(event)];
        for _ in 0..self.random.usize(..3) {
            let kind = self.plain_kind(true);
            let access = Statement::Access(self.access(memory, 0, kind));
            block.push(match self.random.u8(..8) {
                _ if self.may.flat && at.section.is_some() => access,
                0 => Statement::Async(vec![access]),
                1 => Statement::Loop(vec![vec![vec![access]]]),
                2 => Statement::Isolated(vec![Statement::Loop(vec![vec![vec![access]]])]),
                _ => access,
            });
        }
        block
    }

    fn atomic(&mut self, object: usize) -> Statement {
        const ANY: [Ordering; 5] = [Relaxed, Acquire, Release, AcqRel, SeqCst];
        let (kind, value, order) = match self.random.u8(..9) {
            0 => return Statement::Event(Event::Fence(self.pick(&ANY[1..]))),
            1..4 => (
                Kind::AtomicRead,
                Value::Set(1),
                self.pick(&[Relaxed, Acquire, SeqCst]),
            ),
            4..7 => (
                Kind::AtomicWrite,
                Value::Set(1),
                self.pick(&[Relaxed, Release, SeqCst]),
            ),
            7 => (Kind::AtomicUpdate, Value::Add(1), self.pick(&ANY)),
            _ if self.may.updates => (Kind::AtomicWrite, Value::Add(1), self.pick(&ANY)),
            _ => (Kind::AtomicUpdate, Value::Set(1), self.pick(&ANY)),
        };
        let is_mixed = !self.may.tidy && self.random.u8(..4) == 0;
        let location = if is_mixed {
            object
        } else {
            2 * OBJECTS + object
        };
        let access = self.access(Memory::Shared, location, kind);
        Statement::Access(Access {
            value,
            order,
            bytes: 0xff,
            ..access
        })
    }

    fn shared(&mut self, at: Place, object: usize) -> Block {
        let (location, may_write) = match at.section {
            _ if !self.may.tidy => (object, true),
            Some((lock, shared)) => (OBJECTS + lock, !shared),
            None => return Block::new(),
        };
        let kind = self.plain_kind(may_write);
        vec![Statement::Access(self.access(
            Memory::Shared,
            location,
            kind,
        ))]
    }

    /// Mostly reads, so that histories grow.
    fn plain_kind(&mut self, may_write: bool) -> Kind {
        match (self.random.u8(..12), self.may.updates) {
            (0, true) if may_write => Kind::Update,
            (0..4, _) if may_write => Kind::Write,
            (4..8, true) => Kind::BlindRead,
            _ => Kind::Read,
        }
    }

    fn access(&mut self, memory: Memory, location: usize, kind: Kind) -> Access {
        let variable = match memory {
            Memory::Shared | Memory::Unseen => location as u32,
            Memory::Slot(_) => 10,
            Memory::ThreadLocal(_) => 11,
            Memory::Block(owner) => 12 + u32::from(owner == Owner::Body(0)),
            Memory::Variable(owner) => 14 + u32::from(owner == Owner::Body(0)),
        };
        let kind_number = (kind as u32 & 3) | (kind as u32 >> 7) << 2;
        // Few lines, so that one class meets itself.
        let line = variable * 8 + kind_number + LINE_STEP * self.random.u32(..3);
        let bytes = match self.may.bytes {
            true => self.pick(&[0x0f, 0xf0, 0xff, 0x18]),
            false => 0xff,
        };
        Access {
            memory,
            bytes,
            ..Access::new(line, location, kind)
        }
    }
}

/// One task takes the lock and runs the first part. Another gets the guard, through a flag or else
/// by being spawned, and runs the second.
pub fn move_guard(lock: usize, [first, second]: [Block; 2], flag: Option<usize>) -> Statement {
    let first = [vec![Statement::Event(Event::LockMovable { lock })], first].concat();
    let second = [
        second,
        vec![Statement::Event(Event::UnlockForOther { lock })],
    ]
    .concat();
    Statement::Async(match flag {
        None => [first, vec![Statement::Async(second)]].concat(),
        Some(flag) => {
            let receive = vec![
                Statement::Await(flag),
                Statement::Event(Event::Observe(flag)),
            ];
            let receiver = vec![Statement::Async([receive, second].concat())];
            [
                receiver,
                first,
                vec![Statement::Event(Event::Release(flag))],
            ]
            .concat()
        }
    })
}
