//! The state of a running program, and the moves that a scheduler can make from it.
//!
//! Tasks run on real threads. One that waits lets its thread run another on top of it, and cannot go
//! on before that has ended.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Awaited, Code, Operation, Role};
use super::{Access, Address, Event, Memory, Owner, Value};
use crate::detector::Wait;

/// A real thread that the program makes has the number of its script, plus this.
const OWN_THREADS: usize = 1000;
/// A thread has an owner of each kind for each depth of nesting, so that no two tasks share one at once.
const DEPTHS: usize = 1000;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Status {
    #[default]
    Unborn,
    Pending,
    Running,
    /// Between two tasks of one member.
    Parked {
        at_barrier: bool,
    },
    Ended,
}

#[derive(Clone, Copy, Default, Hash)]
struct Runner {
    status: Status,
    next: usize,
    thread: usize,
    /// How many tasks wait below it on its thread.
    depth: usize,
    is_suspended: bool,
    locals: Locals,
    /// Each iteration starts with these.
    locals_before_loop: Option<Locals>,
}

#[derive(Clone, Copy, Default, Hash)]
struct Locals {
    register: u8,
    learnt: usize,
    body: usize,
    member: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub script: usize,
    pub thread: usize,
}

/// An event with its script and that one's thread. Here a child is named by its script too.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub script: usize,
    pub thread: usize,
    pub event: Event,
    pub awaited: Option<Awaited>,
}

#[derive(Clone, Hash)]
pub(super) struct Machine {
    runners: Vec<Runner>,
    /// How many of the pool's threads have run a task, and how many there are.
    used_workers: usize,
    workers: usize,
    values: BTreeMap<Address, u8>,
    /// Whether each lock that is held is shared, and by how many.
    locks: BTreeMap<usize, (bool, u8)>,
    released: BTreeSet<usize>,
    initialising: BTreeSet<usize>,
}

impl Machine {
    /// The first thread counts as one of the `workers`.
    pub fn new(code: &Code, workers: usize) -> Self {
        let mut runners = vec![Runner::default(); code.scripts.len()];
        runners[0].status = Status::Pending;
        Self {
            runners,
            used_workers: 1,
            workers,
            values: BTreeMap::new(),
            locks: BTreeMap::new(),
            released: BTreeSet::new(),
            initialising: BTreeSet::new(),
        }
    }

    pub fn has_finished(&self) -> bool {
        (self.runners.iter()).all(|it| matches!(it.status, Status::Unborn | Status::Ended))
    }

    /// What a task that runs now does next.
    pub fn next(&self, code: &Code, script: usize) -> Option<Operation> {
        let runner = &self.runners[script];
        (runner.status == Status::Running && !runner.is_suspended)
            .then(|| code.scripts[script].operations[runner.next])
    }

    /// The moves of one script.
    pub fn moves(&self, code: &Code, script: usize) -> Vec<Move> {
        let runner = &self.runners[script];
        let threads = match (runner.status, code.scripts[script].role) {
            (Status::Pending, Role::Thread) if script == 0 => vec![0],
            (Status::Pending, Role::Thread) => vec![OWN_THREADS + script],
            (Status::Pending, _) => self.hosts(code, script),
            _ if self.can_go_on(code, script) => vec![runner.thread],
            _ => Vec::new(),
        };
        let to_move = |thread| Move { script, thread };
        threads.into_iter().map(to_move).collect()
    }

    fn can_go_on(&self, code: &Code, script: usize) -> bool {
        let runner = &self.runners[script];
        if let Status::Parked { at_barrier } = runner.status {
            let (_, scope) = self.region_of(code, script);
            let has_arrived = |it: &Runner| it.status == runner.status && !it.is_suspended;
            return scope.is_some_and(|scope| match at_barrier {
                true => self.unfinished(code, scope).all(|(_, it)| has_arrived(it)),
                false => has_arrived(runner),
            });
        }
        match self.next(code, script) {
            None => false,
            Some(Operation::Wait(_, awaited, _)) => self.unfinished(code, awaited).next().is_none(),
            Some(Operation::Poll(read, value)) => self.value_at(runner.resolve(read)) == value,
            Some(Operation::Await(flag)) => self.released.contains(&flag),
            Some(Operation::Once(flag, _)) => !self.initialising.contains(&flag),
            Some(Operation::Event(Event::Lock { lock, shared })) => {
                self.locks.get(&lock).is_none_or(|held| shared && held.0)
            }
            Some(Operation::Event(Event::LockMovable { lock })) => !self.locks.contains_key(&lock),
            Some(_) => true,
        }
    }

    /// The task that began a member's region, and the scope once that task waits for it.
    fn region_of(&self, code: &Code, member: usize) -> (usize, Option<Awaited>) {
        let parent = code.scripts[member].parent.expect("a member has a parent");
        match code.scripts[parent].operations[self.runners[parent].next] {
            Operation::Wait(_, scope, _) => (parent, Some(scope)),
            _ => (parent, None),
        }
    }

    fn unfinished(&self, code: &Code, awaited: Awaited) -> impl Iterator<Item = (usize, &Runner)> {
        self.runners.iter().enumerate().filter(move |(script, it)| {
            !matches!(it.status, Status::Unborn | Status::Ended)
                && code.scripts[*script].awaited_as.contains(&awaited)
        })
    }

    fn top_of(&self, thread: usize) -> Option<usize> {
        let on_thread = self.runners.iter().enumerate();
        let on_thread = on_thread.filter(|(_, it)| it.has_thread() && it.thread == thread);
        on_thread.max_by_key(|(_, it)| it.depth).map(|it| it.0)
    }

    /// The threads that can start a task. Those that were never used are all alike.
    fn hosts(&self, code: &Code, script: usize) -> Vec<usize> {
        let workers = 1..self.workers.min(self.used_workers + 1);
        let idle = workers.filter(|&thread| self.top_of(thread).is_none());
        let waiters = (0..self.runners.len()).filter(|&it| self.may_run_on(code, script, it));
        idle.chain(waiters.map(|it| self.runners[it].thread))
            .collect()
    }

    fn may_run_on(&self, code: &Code, script: usize, waiter: usize) -> bool {
        let (task, host) = (&code.scripts[script], &self.runners[waiter]);
        if host.status == (Status::Parked { at_barrier: true }) && !host.is_suspended {
            let is_of_team = |scope| task.awaited_as.contains(&scope);
            return task.role == Role::Task
                && self.region_of(code, waiter).1.is_some_and(is_of_team);
        }
        let Some(Operation::Wait(_, awaited, at)) = self.next(code, waiter) else {
            return false;
        };
        let may_take = match (task.role, at.wait) {
            (Role::Member, _) => task.parent == Some(waiter),
            (_, Wait::Stealing) => {
                task.origin.wait == Wait::Stealing
                    && at
                        .isolation
                        .is_none_or(|it| task.origin.isolation == Some(it))
            }
            (_, Wait::Alone) => {
                code.descends(script, waiter)
                    && (!at.holds_lock || task.awaited_as.contains(&awaited))
            }
        };
        may_take && self.unfinished(code, awaited).next().is_some()
    }

    fn value_at(&self, access: Access) -> u8 {
        self.values.get(&access.address()).copied().unwrap_or(0)
    }

    pub fn make(&mut self, code: &Code, Move { script, thread }: Move, steps: &mut Vec<Step>) {
        let mut emit = |event, awaited| {
            steps.push(Step {
                script,
                thread,
                event,
                awaited,
            });
        };
        match (self.runners[script].status, self.next(code, script)) {
            (Status::Pending, _) => {
                let is_thread = code.scripts[script].role == Role::Thread;
                self.begin(script, thread);
                emit(Event::Begin { thread, is_thread }, None);
                return self.runners[script].take_jumps(code, script);
            }
            (Status::Parked { at_barrier }, _) => {
                return self.go_on_in_region(code, script, at_barrier, steps);
            }
            (_, Some(Operation::Event(event))) => emit(self.apply(script, event), None),
            (_, Some(Operation::Wait(event, awaited, _))) => emit(event, Some(awaited)),
            (_, Some(Operation::Start(mut event, started))) => {
                if let Event::Spawn { child, .. }
                | Event::Fork { child }
                | Event::Run { child, .. } = &mut event
                {
                    *child = started;
                }
                self.runners[started].status = Status::Pending;
                self.runners[started].locals = self.runners[script].locals;
                emit(event, None);
            }
            (_, Some(Operation::Once(flag, end))) if self.released.contains(&flag) => {
                return self.runners[script].next = end;
            }
            (_, Some(Operation::Once(flag, _))) => {
                self.initialising.insert(flag);
                emit(Event::BeginInitialiser(flag), None);
            }
            (_, Some(Operation::Pass { at_barrier })) => {
                self.runners[script].status = Status::Parked { at_barrier };
                emit(Event::HandOver, None);
                emit(Event::End, None);
            }
            _ => {}
        }
        if self.runners[script].status != Status::Ended {
            self.runners[script].next += 1;
            self.runners[script].take_jumps(code, script);
        }
    }

    fn begin(&mut self, script: usize, thread: usize) {
        if let Some(below) = self.top_of(thread) {
            self.runners[below].is_suspended = true;
            self.runners[script].depth = self.runners[below].depth + 1;
        }
        if thread == self.used_workers {
            self.used_workers += 1;
        }
        self.runners[script].status = Status::Running;
        self.runners[script].thread = thread;
    }

    fn go_on_in_region(&mut self, code: &Code, member: usize, all: bool, steps: &mut Vec<Step>) {
        let (parent, scope) = self.region_of(code, member);
        let mut members = vec![member];
        let mut emit = |runners: &[Runner], script: usize, event| {
            steps.push(Step {
                script,
                thread: runners[script].thread,
                event,
                awaited: None,
            });
        };
        if let Some(scope) = scope.filter(|_| all) {
            members = self.unfinished(code, scope).map(|it| it.0).collect();
            emit(&self.runners, parent, Event::Barrier);
        }
        for child in members {
            let (thread, is_thread) = (self.runners[child].thread, false);
            self.runners[child].status = Status::Running;
            self.runners[child].locals_before_loop = None;
            emit(&self.runners, parent, Event::Fork { child });
            emit(&self.runners, child, Event::Begin { thread, is_thread });
            emit(&self.runners, child, Event::TakeOver);
        }
    }

    /// Returns the event with all that only the run knows.
    fn apply(&mut self, script: usize, event: Event) -> Event {
        let runner = &mut self.runners[script];
        match event {
            Event::Access(access) => return self.access(script, access),
            Event::Free(address) => _ = self.values.remove(&address),
            Event::Release(flag) => _ = self.released.insert(flag),
            Event::EndInitialiser(flag) => {
                self.initialising.remove(&flag);
                self.released.insert(flag);
            }
            Event::Lock { lock, shared } => self.locks.entry(lock).or_insert((shared, 0)).1 += 1,
            Event::LockMovable { lock } => _ = self.locks.insert(lock, (false, 1)),
            Event::Unlock { lock } | Event::UnlockForOther { lock } => {
                let held = self.locks.remove(&lock).expect("the lock is held");
                (self.locks).extend((held.1 > 1).then_some((lock, (held.0, held.1 - 1))));
            }
            Event::Iterate => {
                runner.locals = *(runner.locals_before_loop).get_or_insert(runner.locals)
            }
            Event::LearnThread(_) => runner.locals.learnt = runner.thread,
            Event::ActFor(owner) => {
                let number = runner.thread * DEPTHS + runner.depth + 1;
                match owner {
                    Owner::Body(_) => runner.locals.body = number,
                    Owner::Member(_) => runner.locals.member = number,
                }
                return Event::ActFor(runner.owner(owner));
            }
            Event::End => {
                let thread = runner.thread;
                *runner = Runner::default();
                runner.status = Status::Ended;
                if let Some(below) = self.top_of(thread) {
                    self.runners[below].is_suspended = false;
                }
            }
            _ => {}
        }
        event
    }

    fn access(&mut self, script: usize, access: Access) -> Event {
        let access = self.runners[script].resolve(access);
        let old = self.value_at(access);
        if access.decides() {
            self.runners[script].locals.register = old;
        }
        if access.writes() {
            let new = match access.value {
                Value::Set(new) => new,
                Value::Add(step) => old.wrapping_add(step),
            };
            self.values.insert(access.address(), new);
        }
        Event::Access(access)
    }
}

impl Runner {
    fn has_thread(&self) -> bool {
        matches!(self.status, Status::Running | Status::Parked { .. })
    }

    fn owner(&self, kind: Owner) -> Owner {
        match kind {
            Owner::Body(_) => Owner::Body(self.locals.body),
            Owner::Member(_) => Owner::Member(self.locals.member),
        }
    }

    fn resolve(&self, access: Access) -> Access {
        let memory = match access.memory {
            Memory::Slot(_) => Memory::Slot(self.locals.learnt),
            Memory::ThreadLocal(_) => Memory::ThreadLocal(self.locals.learnt),
            Memory::Block(kind) => Memory::Block(self.owner(kind)),
            Memory::Variable(kind) => Memory::Variable(self.owner(kind)),
            fixed => fixed,
        };
        Access { memory, ..access }
    }

    fn take_jumps(&mut self, code: &Code, script: usize) {
        loop {
            self.next = match code.scripts[script].operations[self.next] {
                Operation::Branch(value, _) if self.locals.register == value => self.next + 1,
                Operation::Branch(_, target) | Operation::Jump(target) => target,
                _ => return,
            };
        }
    }
}
