//! Flattens a program into one script for each task.

use super::{Access, Block, Event, Statement};
use crate::detector::{Lasting, Wait};

/// Flags from here on carry what a member did before its series.
const PROLOGUES: usize = 1 << 20;

/// And from here on, those of initialisers.
const INITIALISERS: usize = 1 << 21;

/// The tasks that a wait is for. Scopes and strands have a number each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Awaited {
    Scope(usize),
    /// Those of a task, or of one iteration.
    Children(usize),
    Group(usize),
}

/// What holds at one place in the code.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub wait: Wait,
    pub isolation: Option<usize>,
    pub holds_lock: bool,
    scope: Option<usize>,
    strand: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Event(Event),
    /// Makes the task with this script.
    Start(Event, usize),
    Wait(Event, Awaited, Setting),
    /// Jumps unless the register has this value.
    Branch(u8, usize),
    Jump(usize),
    /// Blocks until the read would give this value.
    Poll(Access, u8),
    Await(usize),
    /// Blocks while the flag's initialiser runs. Jumps if that has ended, and else begins it.
    Once(usize, usize),
    /// A member's task ends, and another goes on in its place.
    Pass {
        at_barrier: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Task,
    Thread,
    Member,
}

pub(super) struct Script {
    pub operations: Vec<Operation>,
    pub role: Role,
    pub parent: Option<usize>,
    /// Where it was spawned.
    pub origin: Setting,
    pub awaited_as: Vec<Awaited>,
}

/// The first script is that of the first task.
pub(super) struct Code {
    pub scripts: Vec<Script>,
    /// Each iteration of a loop is a chunk by itself.
    splits_loops: bool,
    numbers: usize,
}

impl Code {
    pub fn new(program: &Block, splits_loops: bool) -> Self {
        let mut code = Self {
            scripts: Vec::new(),
            splits_loops,
            numbers: 0,
        };
        let origin = Setting {
            wait: Wait::Alone,
            isolation: None,
            holds_lock: false,
            scope: None,
            strand: 0,
        };
        let root = code.script(None, Role::Thread, origin, None);
        code.body(root, origin, program);
        code
    }

    pub fn descends(&self, script: usize, ancestor: usize) -> bool {
        std::iter::successors(Some(script), |&it| self.scripts[it].parent).any(|it| it == ancestor)
    }

    fn number(&mut self) -> usize {
        self.numbers += 1;
        self.numbers
    }

    fn push(&mut self, script: usize, operation: Operation) -> usize {
        self.scripts[script].operations.push(operation);
        self.here(script) - 1
    }

    fn here(&self, script: usize) -> usize {
        self.scripts[script].operations.len()
    }

    fn events(&mut self, script: usize, events: impl IntoIterator<Item = Event>) {
        let operations = events.into_iter().map(Operation::Event);
        self.scripts[script].operations.extend(operations);
    }

    fn script(
        &mut self,
        parent: Option<usize>,
        role: Role,
        origin: Setting,
        also: Option<Awaited>,
    ) -> usize {
        let scope = origin.scope.map(Awaited::Scope);
        self.scripts.push(Script {
            operations: Vec::new(),
            role,
            parent,
            origin,
            awaited_as: scope.into_iter().chain(also).collect(),
        });
        self.scripts.len() - 1
    }

    fn start(&mut self, parent: usize, event: Event, role: Role, origin: Setting) -> usize {
        let also = match event {
            Event::Spawn { .. } => Some(Awaited::Children(origin.strand)),
            Event::Run { group, .. } => Some(Awaited::Group(group)),
            _ => None,
        };
        let child = self.script(Some(parent), role, origin, also);
        self.push(parent, Operation::Start(event, child));
        child
    }

    fn fork(&mut self, parent: usize, role: Role, origin: Setting) -> usize {
        self.start(parent, Event::Fork { child: 0 }, role, origin)
    }

    fn strand(&mut self, script: usize, origin: Setting, block: &Block) {
        let setting = Setting {
            strand: self.number(),
            holds_lock: false,
            ..origin
        };
        self.block(script, setting, block);
    }

    fn body(&mut self, script: usize, origin: Setting, block: &Block) {
        self.strand(script, origin, block);
        self.events(script, [Event::End]);
    }

    fn iterations(&mut self, script: usize, origin: Setting, iterations: &[Block]) {
        for iteration in iterations {
            self.events(script, [Event::Iterate]);
            self.strand(script, origin, iteration);
        }
    }

    fn scope(&mut self, script: usize, outer: Setting, fill: impl FnOnce(&mut Self, Setting)) {
        let scope = Some(self.number());
        let inner = Setting { scope, ..outer };
        self.events(script, [Event::BeginScope(outer.wait)]);
        fill(self, inner);
        self.wait_for_scope(script, Event::EndScope, inner);
    }

    fn wait_for_scope(&mut self, script: usize, event: Event, at: Setting) {
        let awaited = Awaited::Scope(at.scope.expect("a scope is open"));
        self.push(script, Operation::Wait(event, awaited, at));
    }

    fn block(&mut self, script: usize, at: Setting, block: &Block) {
        for statement in block {
            self.statement(script, at, statement);
        }
    }

    fn statement(&mut self, script: usize, at: Setting, statement: &Statement) {
        let (child, wait) = (0, at.wait);
        match *statement {
            Statement::Access(access) => self.events(script, [Event::Access(access)]),
            Statement::Event(event) => self.events(script, [event]),
            Statement::Await(flag) => _ = self.push(script, Operation::Await(flag)),
            Statement::TaskWait => {
                let awaited = Awaited::Children(at.strand);
                self.push(script, Operation::Wait(Event::TaskWait, awaited, at));
            }
            Statement::Wait { group } => {
                let (event, awaited) = (Event::Wait { group }, Awaited::Group(group));
                self.push(script, Operation::Wait(event, awaited, at));
            }
            Statement::Async(ref body) => {
                let child = self.start(script, Event::Spawn { child, wait }, Role::Task, at);
                self.body(child, at, body);
            }
            Statement::Thread(ref body) => {
                let wait = Wait::Alone;
                let child = self.start(script, Event::Spawn { child, wait }, Role::Thread, at);
                let isolation = None;
                self.body(child, Setting { isolation, ..at }, body);
            }
            Statement::Run { group, ref body } => {
                let at = Setting { scope: None, ..at };
                let child = self.start(script, Event::Run { group, child, wait }, Role::Task, at);
                self.body(child, at, body);
            }
            Statement::Finish(ref body) => {
                self.scope(script, at, |code, at| code.block(script, at, body));
            }
            Statement::Locked {
                lock,
                shared,
                ref body,
            } => {
                let holds_lock = true;
                self.events(script, [Event::Lock { lock, shared }]);
                self.block(script, Setting { holds_lock, ..at }, body);
                self.events(script, [Event::Unlock { lock }]);
            }
            Statement::Loop(ref chunks) => self.scope(script, at, |code, at| {
                for chunk in chunks {
                    let size = if code.splits_loops { 1 } else { usize::MAX };
                    for iterations in chunk.chunks(size) {
                        let child = code.fork(script, Role::Task, at);
                        code.iterations(child, at, iterations);
                        code.events(child, [Event::End]);
                    }
                }
            }),
            Statement::Team(ref phases) => self.scope(script, at, |code, at| {
                for (index, members) in phases.iter().enumerate() {
                    if index > 0 {
                        code.wait_for_scope(script, Event::Barrier, at);
                    }
                    for member in members {
                        let child = code.fork(script, Role::Task, at);
                        code.body(child, at, member);
                    }
                }
            }),
            Statement::Region(ref members) => {
                let wait = Wait::Alone;
                self.scope(script, Setting { wait, ..at }, |code, at| {
                    for member in members {
                        let child = code.fork(script, Role::Member, at);
                        code.body(child, at, member);
                    }
                });
            }
            Statement::Barrier => self.pass(script, true),
            Statement::Series(ref loops) => self.series(script, at, loops),
            Statement::Stealing(ref body) => {
                let wait = Wait::Stealing;
                self.block(script, Setting { wait, ..at }, body);
            }
            Statement::Isolated(ref body) => {
                let isolation = Some(self.number());
                self.events(script, [Event::BeginIsolation]);
                self.block(script, Setting { isolation, ..at }, body);
                self.events(script, [Event::EndIsolation]);
            }
            Statement::If {
                value,
                ref then,
                ref otherwise,
            } => {
                let branch = self.push(script, Operation::Jump(0));
                self.block(script, at, then);
                let jump = self.push(script, Operation::Jump(0));
                self.block(script, at, otherwise);
                self.scripts[script].operations[branch] = Operation::Branch(value, jump + 1);
                self.scripts[script].operations[jump] = Operation::Jump(self.here(script));
            }
            Statement::Once { flag, ref body } => {
                let (flag, holds_lock) = (INITIALISERS + 2 * flag, true);
                let test = self.push(script, Operation::Jump(0));
                self.block(script, Setting { holds_lock, ..at }, body);
                self.events(script, [Event::EndInitialiser(flag)]);
                self.scripts[script].operations[test] = Operation::Once(flag, self.here(script));
                self.events(script, [Event::Acquire(flag)]);
            }
            Statement::Until { read, value, lock } => self.until(script, read, value, lock),
        }
    }

    fn until(&mut self, script: usize, read: Access, value: u8, lock: Option<usize>) {
        let first_try = self.push(script, Operation::Jump(0));
        self.events(script, lock.map(|lock| Event::Unlock { lock }));
        self.push(script, Operation::Poll(read, value));
        let shared = false;
        self.events(script, lock.map(|lock| Event::Lock { lock, shared }));
        self.scripts[script].operations[first_try] = Operation::Jump(self.here(script));
        self.events(script, [Event::Access(read)]);
        self.push(script, Operation::Branch(value, first_try + 1));
    }

    fn pass(&mut self, script: usize, at_barrier: bool) {
        self.push(script, Operation::Pass { at_barrier });
    }

    /// Each share is a task of the team that knows only what the member did before the series.
    fn series(&mut self, script: usize, at: Setting, loops: &[Vec<Block>]) {
        let series = self.number();
        self.events(script, [Event::Release(PROLOGUES + series)]);
        for iterations in loops {
            self.pass(script, false);
            let start = [
                Event::Acquire(PROLOGUES + series),
                Event::LearnThread(Lasting::Region),
                Event::Series(series as u32),
            ];
            self.events(script, start);
            self.iterations(script, at, iterations);
        }
        self.pass(script, true);
    }
}
