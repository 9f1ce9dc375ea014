//! FastTrack (Flanagan and Freund, PLDI 2009), with a clock for each task and not each thread.
//!
//! Clocks are sparse maps, as in the FastRacer paper's version. Ours are also copied only on
//! write, so the iterations of a loop share one. It models every join and edge. A lock is an edge
//! from its unlock to the next lock, so a race that this schedule's lock order hides is missed.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::link::{incremented, locked};
use crate::{Access, Engine, Gaps, History, Site};

const LOCK_SHARDS: usize = 31;

type TaskId = u32;
type Clocks = FxHashMap<TaskId, u32>;

#[derive(Clone, Default)]
pub struct VectorClock {
    clocks: Arc<Clocks>,
    /// The last clock that was joined in. Siblings often share theirs.
    absorbed: Option<Arc<Clocks>>,
}

impl VectorClock {
    pub fn join(&mut self, other: &Self) {
        let is_other = |clocks: &Arc<Clocks>| Arc::ptr_eq(clocks, &other.clocks);
        if other.clocks.is_empty()
            || is_other(&self.clocks)
            || self.absorbed.as_ref().is_some_and(is_other)
        {
            return;
        }
        if self.clocks.is_empty() {
            self.clocks = other.clocks.clone();
        } else {
            for (&task, &clock) in other.clocks.iter() {
                self.raise(task, clock);
            }
        }
        self.absorbed = Some(other.clocks.clone());
    }

    fn raise(&mut self, task: TaskId, clock: u32) {
        if self.get(task) < clock {
            Arc::make_mut(&mut self.clocks).insert(task, clock);
        }
    }

    #[inline]
    fn get(&self, task: TaskId) -> u32 {
        self.clocks.get(&task).copied().unwrap_or(0)
    }
}

/// Gathers the clocks of ended tasks for whoever joins them.
type Bag = Arc<Mutex<VectorClock>>;

/// How a task starts and who joins it.
#[derive(Clone, Default)]
struct Origin {
    known: VectorClock,
    scope: Option<Bag>,
    /// Its group, or its parent's children.
    home: Option<Bag>,
}

pub struct Task {
    id: TaskId,
    clock: u32,
    known: VectorClock,
    origin: Origin,
    scopes: Vec<Bag>,
    children: Option<Bag>,
    shared_locks: SmallVec<[usize; 2]>,
}

impl Task {
    #[inline]
    fn follows(&self, epoch: Epoch) -> bool {
        epoch.clock == 0 || epoch.task == self.id || epoch.clock <= self.known.get(epoch.task)
    }

    fn release(&mut self, into: &mut VectorClock) {
        into.join(&self.known);
        into.raise(self.id, self.clock);
        self.clock = incremented(self.clock);
    }

    fn snapshot(&mut self) -> VectorClock {
        let mut known = VectorClock::default();
        self.release(&mut known);
        known
    }

    fn report_to_joiners(&mut self) {
        for bag in [&self.origin.scope, &self.origin.home]
            .into_iter()
            .flatten()
        {
            let mut bag = locked(bag);
            bag.join(&self.known);
            bag.raise(self.id, self.clock);
        }
    }
}

pub struct Scope {
    start: Mutex<VectorClock>,
    ended: Bag,
}

/// Clock 0 means no access.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Epoch {
    task: TaskId,
    clock: u32,
    site: Site,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Epochs {
    write: Epoch,
    /// Unused while the location has a read vector.
    read: Epoch,
}

#[derive(Default)]
struct Lock {
    writers: VectorClock,
    readers: VectorClock,
}

#[derive(Default)]
pub struct FastTrack {
    tasks: AtomicU32,
    locks: [Mutex<FxHashMap<usize, Lock>>; LOCK_SHARDS],
    gaps: Gaps,
}

impl FastTrack {
    fn new_id(&self) -> TaskId {
        incremented(self.tasks.fetch_add(1, Relaxed))
    }

    fn start(&self, origin: Origin) -> Task {
        Task {
            id: self.new_id(),
            clock: 1,
            known: origin.known.clone(),
            origin,
            scopes: Vec::new(),
            children: None,
            shared_locks: SmallVec::new(),
        }
    }
}

impl Engine for FastTrack {
    type Task = Task;
    type Scope = Scope;
    type Group = Bag;
    type Worker = ();
    type Inline = Epochs;
    type Spill = FxHashMap<TaskId, (u32, Site)>;

    fn gaps(&self) -> &Gaps {
        &self.gaps
    }

    fn root(&self) -> Task {
        self.start(Origin::default())
    }

    fn scope_begin(&self, owner: &mut Task) -> Scope {
        let scope = Scope {
            start: owner.snapshot().into(),
            ended: Bag::default(),
        };
        owner.scopes.push(scope.ended.clone());
        scope
    }

    fn scope_advance(&self, scope: &Scope) {
        locked(&scope.start).join(&locked(&scope.ended));
    }

    fn scope_end(&self, owner: &mut Task, scope: &Scope) {
        owner.scopes.pop();
        owner.known.join(&locked(&scope.ended));
    }

    fn fork(&self, scope: &Scope) -> Task {
        let known = locked(&scope.start).clone();
        self.start(Origin {
            known,
            scope: Some(scope.ended.clone()),
            home: None,
        })
    }

    fn spawn(&self, parent: &mut Task, group: Option<&Bag>) -> Task {
        let innermost = parent.scopes.last().or(parent.origin.scope.as_ref());
        let (scope, home) = match group {
            Some(group) => (None, group.clone()),
            None => (
                innermost.cloned(),
                parent.children.get_or_insert_default().clone(),
            ),
        };
        self.start(Origin {
            known: parent.snapshot(),
            scope,
            home: Some(home),
        })
    }

    fn iteration(&self, task: &mut Task) {
        task.report_to_joiners();
        if !Arc::ptr_eq(&task.known.clocks, &task.origin.known.clocks) {
            task.known = task.origin.known.clone();
        }
        (task.id, task.clock, task.children) = (self.new_id(), 1, None);
    }

    fn end(&self, mut task: Task) {
        task.report_to_joiners();
    }

    fn wait_children(&self, task: &mut Task) {
        if let Some(children) = task.children.take() {
            task.known.join(&locked(&children));
        }
    }

    fn group_wait(&self, task: &mut Task, group: &Bag) {
        task.known.join(&locked(group));
    }

    fn lock(&self, task: &mut Task, name: usize, shared: bool) {
        let mut shard = locked(&self.locks[name % LOCK_SHARDS]);
        let lock = shard.entry(name).or_default();
        task.known.join(&lock.writers);
        match shared {
            true => task.shared_locks.push(name),
            false => task.known.join(&lock.readers),
        }
    }

    fn unlock(&self, task: &mut Task, name: usize) {
        let mut shard = locked(&self.locks[name % LOCK_SHARDS]);
        let lock = shard.entry(name).or_default();
        match task.shared_locks.iter().position(|&held| held == name) {
            Some(index) => {
                task.shared_locks.swap_remove(index);
                task.release(&mut lock.readers);
            }
            None => task.release(&mut lock.writers),
        }
    }

    fn release(&self, task: &mut Task, message: &mut VectorClock) {
        task.release(message);
    }

    fn acquire(&self, task: &mut Task, message: &VectorClock) {
        task.known.join(message);
    }

    #[inline]
    fn access(
        &self,
        _: &mut (),
        task: &mut Task,
        history: &mut History<Self>,
        access: &mut impl Access,
    ) {
        let Epochs { write, read } = &mut history.inline;
        let is_write = access.is_write();
        let last = if is_write { *write } else { *read };
        if (last.task, last.clock) == (task.id, task.clock) {
            return;
        }
        let now = Epoch {
            task: task.id,
            clock: task.clock,
            site: access.site(),
        };
        let mut check = |earlier: Epoch| {
            if !task.follows(earlier) {
                access.races_with(earlier.site);
            }
        };
        check(*write);
        if is_write {
            check(*read);
            for (task, (clock, site)) in history.spill.take().into_iter().flat_map(|vector| *vector)
            {
                check(Epoch { task, clock, site });
            }
            *write = now;
        } else if history.spill.is_none() && task.follows(*read) {
            *read = now;
        } else {
            let readers = [std::mem::take(read), now]
                .into_iter()
                .filter(|epoch| epoch.clock > 0);
            let vector = history.spill.get_or_insert_default();
            vector.extend(readers.map(|epoch| (epoch.task, (epoch.clock, epoch.site))));
        }
    }
}
