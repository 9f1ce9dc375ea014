//! Feeds a trace to the detector, by the calls that the runtime makes.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use super::program::{acquires, releases};
use super::shadow::Shadow;
use super::{Access, Address, Event, Grades, Memory, Owner, Trace, instruction_of};
use crate::detector::{self, Context, Finding, Holdings, Inheritance, Marks, Request};
use crate::history::{Detail, Label};
use crate::locks::Class;
use crate::mix;
use crate::order::Strength;
use crate::sync::{Budget, Lock, SharedLock, Variable};
use crate::tasks::{self, Group, Message, Scope, SpareNode};

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// The cap on a class of a history. 0 means none.
    pub cap: usize,
    /// Of four instructions, about how many are recorded lossily.
    pub lossy: u64,
    /// Of four lossy accesses, about how many keep their history in words.
    pub words: u64,
    /// Whether those try the fast path first.
    pub fast_path: bool,
    /// How often each task's clock can tick, and how many iterations fit in a node. None for all.
    pub ticks: Option<u64>,
    pub iterations: Option<u16>,
    /// How many releases are surely exact. None for all.
    pub releases: Option<u64>,
}

#[derive(Debug, Default)]
pub struct Verdict {
    pub grades: Grades,
    /// Whether the algorithm said that it may have missed a race.
    pub doubt: bool,
    /// The places in the trace after which the first task said that it had joined all others.
    pub alone_after: Vec<usize>,
    /// How many accesses the fast path decided.
    pub fast: usize,
}

#[derive(Clone, Default)]
struct LockHandle(Rc<RefCell<Lock>>);

impl SharedLock for LockHandle {
    fn with<T>(&self, work: impl FnOnce(&mut Lock) -> T) -> Option<T> {
        Some(work(&mut self.0.borrow_mut()))
    }
}

type Task = detector::Task<LockHandle>;

struct Running {
    task: Task,
    scopes: Vec<(Arc<Scope>, Inheritance)>,
    thread: usize,
    has_accessed: bool,
    /// With the number of iterations so far.
    series: Option<(u32, u32)>,
}

struct Thread {
    context: Context<LockHandle>,
    /// The last one runs, and the others wait for it.
    tasks: Vec<usize>,
    handed_over: Vec<Holdings<LockHandle>>,
    spare: Option<SpareNode>,
}

/// What the runtime does in some runs and not in others.
#[derive(Clone, Copy, Default)]
struct Habits {
    compacts: bool,
    /// It drops all history while the first task has joined all others.
    rests_when_alone: bool,
    /// Each iteration of a series is one of its own, as in a steered run.
    names_iterations: bool,
}

impl Habits {
    fn for_trace(trace: &Trace) -> Self {
        let hash = trace.iter().fold(0, |hash, it| mix(hash, it.0 as u64));
        Self {
            compacts: hash & 3 != 0,
            rests_when_alone: hash & 4 != 0,
            names_iterations: hash & 24 == 0,
        }
    }
}

/// What all threads share.
#[derive(Default)]
struct Process {
    limits: Limits,
    habits: Habits,
    groups: HashMap<usize, Group>,
    locks: HashMap<usize, LockHandle>,
    /// Adapters keep a release in either form, so even flags take one and odd ones the other.
    flags: HashMap<usize, (Variable, Message)>,
    atomics: HashMap<Address, Variable>,
    shadow: Shadow,
    /// The running task, and the place in the trace.
    at: (usize, usize),
}

#[derive(Default)]
struct Replay {
    process: Process,
    threads: BTreeMap<usize, Thread>,
    tasks: Vec<Option<Running>>,
    verdict: Verdict,
}

pub fn replay(trace: &Trace, limits: Limits) -> Verdict {
    let mut replay = Replay::default();
    let habits = Habits::for_trace(trace);
    (replay.process.limits, replay.process.habits) = (limits, habits);
    replay.add_task((tasks::Task::root(), Inheritance::NONE));
    let uses_group =
        |(_, event): &(_, Event)| matches!(event, Event::Run { .. } | Event::Wait { .. });
    let last_use_of_groups = trace.iter().rposition(uses_group);
    for (position, &(number, event)) in trace.iter().enumerate() {
        match event {
            Event::Begin { thread, is_thread } => replay.begin(number, thread, is_thread),
            Event::End => replay.end(number),
            _ => replay.step(position, number, event),
        }
        if habits.compacts && position % 5 == 0 {
            replay.process.shadow.compact();
        }
        if Some(position) == last_use_of_groups {
            replay.process.groups.clear();
        }
    }
    replay.finish()
}

impl Replay {
    fn add_task(&mut self, (graph, inheritance): (tasks::Task, Inheritance)) {
        self.tasks.push(Some(Running {
            task: Task::new(graph, inheritance),
            scopes: Vec::new(),
            thread: 0,
            has_accessed: false,
            series: None,
        }));
    }

    fn begin(&mut self, number: usize, thread: usize, is_thread: bool) {
        let running = alive(&mut self.tasks, number);
        (running.thread, running.task.is_thread) = (thread, is_thread);
        let budget = (self.process.limits.releases).map_or(Budget::UNLIMITED, Budget::of);
        let lock = (Class::Thread.lock(thread as u64), LockHandle::default());
        let thread = self.threads.entry(thread).or_insert_with(|| Thread {
            context: Context::new(lock, budget),
            tasks: Vec::new(),
            handed_over: Vec::new(),
            spare: None,
        });
        if let Some(&waiter) = thread.tasks.last() {
            (alive(&mut self.tasks, waiter).task).suspend(&mut thread.context);
        }
        thread.tasks.push(number);
    }

    fn end(&mut self, number: usize) {
        let mut running = self.tasks[number].take().expect("a task ends once");
        let thread = self.threads.get_mut(&running.thread).expect("it began");
        running.task.let_go(&mut thread.context);
        self.verdict.doubt |= running.task.graph.is_out_of_time();
        thread.spare = running.task.graph.spare_node().or(thread.spare.take());
        running.task.end(&mut thread.context, 0);
        assert_eq!(thread.tasks.pop(), Some(number), "tasks nest");
        if let Some(&waiter) = thread.tasks.last() {
            alive(&mut self.tasks, waiter).task.resume();
        }
    }

    fn step(&mut self, position: usize, number: usize, event: Event) {
        let running = alive(&mut self.tasks, number);
        let thread = self.threads.get_mut(&running.thread).expect("it began");
        if let Some(ticks) = self.process.limits.ticks {
            running.task.graph.narrow_clock(ticks);
        }
        self.process.at = (number, position);
        let child = self.process.step(thread, running, event);
        let task = &mut running.task;
        self.verdict.doubt |= task.graph.is_out_of_time();
        let is_alone = number == 0 && task.graph.has_joined_all();
        self.verdict
            .alone_after
            .extend(is_alone.then_some(position));
        task.is_alone = is_alone && self.process.habits.rests_when_alone;
        if task.is_alone {
            task.graph.forget();
            self.process.shadow.start_era();
        }
        if let Some(child) = child {
            self.add_task(child);
        }
    }

    fn finish(self) -> Verdict {
        let mut verdict = self.verdict;
        verdict.fast = self.process.shadow.fast;
        let mut pairs = Vec::new();
        for finding in (self.threads.into_values()).flat_map(|it| it.context.findings) {
            match finding {
                Finding::Pair(pair, grade) => {
                    pairs.push(((pair.earlier.label.site, pair.later.label.site), grade));
                }
                Finding::Doubt(..) => verdict.doubt = true,
            }
        }
        verdict.grades = Grades::from_iter(pairs);
        verdict
    }
}

fn alive(tasks: &mut [Option<Running>], number: usize) -> &mut Running {
    tasks[number].as_mut().expect("no event follows an end")
}

fn lock_of(owner: Owner) -> u64 {
    match owner {
        Owner::Body(number) => Class::Owner.lock(number as u64),
        Owner::Member(number) => Class::Member.lock(number as u64),
    }
}

impl Process {
    /// Returns the task that the event made, with what it inherits.
    fn step(
        &mut self,
        thread: &mut Thread,
        running: &mut Running,
        event: Event,
    ) -> Option<(tasks::Task, Inheritance)> {
        let Running { task, scopes, .. } = running;
        let context = &mut thread.context;
        match event {
            Event::Spawn { wait, .. } => {
                let inheritance = task.prepare_spawn(context, wait);
                return Some((task.graph.spawn(), inheritance));
            }
            Event::Run { group, wait, .. } => {
                let inheritance = task.prepare_spawn(context, wait);
                let group = self.groups.entry(group).or_default();
                return Some((task.graph.spawn_in(group), inheritance));
            }
            Event::Fork { .. } => {
                let (scope, inheritance) = scopes.last()?;
                return Some((scope.fork(), inheritance.clone()));
            }
            Event::BeginScope(wait) => {
                let inheritance = task.prepare_spawn(context, wait);
                scopes.push((task.graph.begin_scope(), inheritance));
            }
            Event::Barrier => drop(scopes.last()?.0.advance()),
            Event::EndScope => {
                let scope = scopes.pop()?.0;
                task.join(context, |graph| graph.end_scope(&scope));
            }
            Event::TaskWait => task.join(context, tasks::Task::wait_children),
            Event::Wait { group } => {
                let group = self.groups.entry(group).or_default();
                task.join(context, |graph| graph.wait_for(group));
            }
            Event::Iterate => self.iterate(thread, running),
            Event::Series(series) => {
                task.follow_threads();
                running.series = Some((series, 0));
            }
            Event::Access(access) => {
                running.has_accessed = true;
                self.access(context, task, access);
            }
            Event::HandOver => {
                thread.handed_over.push(Holdings::default());
                task.hand_over(context, thread.handed_over.last_mut()?);
            }
            Event::TakeOver => task.take_over(context, &mut thread.handed_over.pop()?),
            _ => self.synchronise(context, task, event),
        }
        None
    }

    fn synchronise(&mut self, context: &mut Context<LockHandle>, task: &mut Task, event: Event) {
        match event {
            Event::Lock { lock, shared } => self.lock(context, task, lock, (shared, false)),
            Event::LockMovable { lock } => self.lock(context, task, lock, (false, true)),
            Event::Unlock { lock } => assert!(task.unlock(context, lock)),
            Event::UnlockForOther { lock } => task.unlock_for_other(context, &self.locks[&lock]),
            Event::UnseenCode => task.run_unseen_code(context),
            Event::UnseenSection => task.enter_unseen_section(context),
            Event::Free(address) => {
                task.follow_sections(context, 0);
                self.shadow.free(address);
                self.atomics.remove(&address);
            }
            Event::Release(flag) => match (flag % 2, self.flags.entry(flag).or_default()) {
                (0, (variable, _)) => task.release(context, variable),
                (_, (_, message)) => message.merge(&task.send(context)),
            },
            Event::BeginInitialiser(_) => task.begin_initialiser(),
            Event::EndInitialiser(flag) => {
                task.end_initialiser(context, &mut self.flags.entry(flag).or_default().0);
            }
            Event::Acquire(flag) | Event::Observe(flag) => {
                let strength = match event {
                    Event::Acquire(_) => Strength::Guaranteed,
                    _ => Strength::Observed,
                };
                match (flag % 2, self.flags.entry(flag).or_default()) {
                    (0, (variable, _)) => _ = task.acquire(context, variable, strength),
                    (_, (_, message)) => task.receive(context, message, strength),
                }
            }
            Event::Fence(order) => {
                if acquires(order) {
                    task.acquire_fence(context);
                }
                if releases(order) {
                    task.release_fence(context);
                }
            }
            Event::LearnThread(lasting) => _ = task.learn_thread(context, lasting),
            Event::EndConstruct => task.end_construct(context),
            Event::ActFor(owner) => task.act_for(context, lock_of(owner)),
            Event::BeginIsolation => task.isolation += 1,
            Event::EndIsolation => task.isolation -= 1,
            other => unreachable!("{other:?} is no synchronisation"),
        }
    }

    fn lock(
        &mut self,
        context: &mut Context<LockHandle>,
        task: &mut Task,
        address: usize,
        (shared, is_movable): (bool, bool),
    ) {
        let request = Request {
            lock: self.locks.entry(address).or_default().clone(),
            serial: address as u64 + 1,
            address,
            shared,
            is_movable,
        };
        if !task.lock_again(address) {
            task.lock(context, request);
        }
    }

    fn iterate(&self, thread: &mut Thread, running: &mut Running) {
        let task = &mut running.task;
        // The loops of a series must count their iterations alike.
        let is_fresh = !running.has_accessed && running.series.is_none();
        let spare = thread.spare.take_if(|_| is_fresh);
        task.iterate(&mut thread.context, 0, (running.has_accessed, spare));
        if let Some((series, count)) = &mut running.series {
            *count += 1;
            match self.habits.names_iterations {
                true => task.graph.set_series(*series << 8 | *count, true),
                false if *count == 1 => task.graph.set_series(*series, false),
                false => {}
            }
        }
        if let Some(iterations) = self.limits.iterations {
            while task.epoch().time.iteration() <= u16::MAX - iterations {
                task.graph.count_iteration(0);
            }
        }
    }

    fn access(&mut self, context: &mut Context<LockHandle>, task: &mut Task, access: Access) {
        let Some(atomic) = access.atomic() else {
            return self.check(context, task, access);
        };
        let mut variable = self.atomics.remove(&access.address()).unwrap_or_default();
        task.load(context, &mut variable, atomic);
        self.check(context, task, access);
        task.store(context, &mut variable, atomic);
        self.atomics.insert(access.address(), variable);
    }

    fn check(&mut self, context: &mut Context<LockHandle>, task: &mut Task, access: Access) {
        let marks = match access.memory {
            Memory::Shared | Memory::Unseen | Memory::Slot(_) => Marks::NONE,
            Memory::ThreadLocal(thread) => Marks::private_to(Class::Thread.lock(thread as u64)),
            Memory::Block(owner) => Marks::owned_by([lock_of(owner)]),
            Memory::Variable(owner) => Marks::private_to(lock_of(owner)),
        };
        let code = instruction_of(access.line);
        let checked = detector::Access {
            location: access.location,
            label: Label::new(access.line, code, access.bytes, access.kind),
            marks: &marks,
            detail: Detail {
                cap: self.limits.cap,
                lossy: mix(0, code.into()) % 4 < self.limits.lossy,
            },
        };
        let ((number, position), address) = (self.at, access.address());
        if checked.detail.lossy && mix(1, position as u64) % 4 < self.limits.words {
            let number = self.limits.fast_path.then_some(number);
            (self.shadow).check_words((context, task), address, (checked, number));
        } else {
            self.shadow.check_entries((context, task), address, checked);
        }
    }
}
