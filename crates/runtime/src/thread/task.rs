//! A task as the runtime knows it: the detector's, with its place in the source and in the cache.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fastracer_core::{detector, fold, mix, tasks};

use super::Entered;
use crate::engines::EngineTask;
use crate::shadow::objects::LockRef;
use crate::shadow::states;
use crate::sites;
use crate::steer::Identity;
use crate::steer::teams::Dealing;

/// Set once a thread appears that no task made. From then on no task can tell that it is alone.
pub static STRANGERS: AtomicBool = AtomicBool::new(false);

/// Where a task was spawned.
#[derive(Clone, Copy)]
pub struct Origin {
    pub site: u32,
    /// A hash of the spawn by which a thread began the work.
    pub outermost: u32,
    /// Of that and the last two spawns on the way here. More would tell apart every path of a recursion.
    pub hash: u64,
}

/// Whose waiting threads may take a task up. 0 is none.
#[derive(Clone, Copy)]
pub struct Pools {
    pub own: u32,
    /// For its children while it is isolated or in no pool. It is chosen on demand.
    pub inner: u32,
    pub is_forked: bool,
}

/// What a task passes to a child.
#[derive(Clone)]
pub struct Inheritance {
    pub origin: Origin,
    pub name: u32,
    pub core: detector::Inheritance,
    /// Where an ancestor on the same thread told us of a thread local. See [`Task::told_at`].
    pub told_at: usize,
    pub is_callback: bool,
    pub is_pinned: bool,
    pub pools: Pools,
}

pub struct Task {
    pub core: detector::Task<LockRef>,
    pub in_engine: EngineTask,
    pub origin: Origin,
    /// Tells it from other tasks in a way that holds for the next run too.
    pub name: u32,
    pub spawns: u32,
    pub node_key: u64,
    /// Not 0 once something was cached that holds for this iteration alone.
    pub iteration_key: u64,
    /// The instruction at which the pass first said that this task, or an ancestor, uses a thread
    /// local. In that module, each such use is announced.
    pub told_at: usize,
    pub dealing: Dealing,
    pub iterations: u64,
    /// How many more iterations the pass has checked as part of others.
    pub absorbed: u64,
    pub accessed: bool,
    /// It is the process's first.
    pub is_first: bool,
    /// See `events::callback_begin`.
    pub is_callback: bool,
    /// No other thread could have run it.
    pub is_pinned: bool,
    pub pools: Pools,
    /// How many jobs its branch of the task tree has, with itself. See `events::spawn_job`.
    pub generation: u8,
}

impl Inheritance {
    pub const NONE: Self = Self {
        origin: Origin {
            site: sites::NOWHERE,
            outermost: 0,
            hash: 0,
        },
        name: 1,
        core: detector::Inheritance::NONE,
        told_at: 0,
        is_callback: false,
        is_pinned: false,
        pools: Pools {
            own: 0,
            inner: 0,
            is_forked: false,
        },
    };
}

impl Task {
    #[inline]
    pub fn create(
        entered: &mut Entered,
        (graph, in_engine): (tasks::Task, EngineTask),
        inheritance: Inheritance,
    ) -> *mut Self {
        entered.counts.tasks += 1;
        entered.tallies.of(inheritance.origin.site).tasks += 1;
        entered.note_cost_of_task(inheritance.origin.site);
        entered.waits.created = entered.waits.created.wrapping_add(1);
        graph.epoch().node.set_name(inheritance.name);
        let mut core = detector::Task::new(graph, inheritance.core);
        core.construct = inheritance.origin.site;
        Box::into_raw(Box::new(Self {
            core,
            in_engine,
            origin: inheritance.origin,
            name: inheritance.name,
            spawns: 0,
            node_key: entered.nonce(),
            iteration_key: 0,
            told_at: inheritance.told_at,
            dealing: Dealing::Freely,
            iterations: 0,
            absorbed: 0,
            accessed: false,
            is_first: false,
            is_callback: inheritance.is_callback,
            is_pinned: inheritance.is_pinned,
            pools: inheritance.pools,
            generation: 0,
        }))
    }

    /// The name of its next child. Iterations go by their labels, since chunks differ between runs.
    #[inline]
    pub fn next_name(&mut self) -> u32 {
        self.spawns = self.spawns.wrapping_add(1);
        let Identity {
            task, iteration, ..
        } = self.identity();
        Self::name_of_child(iteration.map_or(task, |it| it as u32), self.spawns)
    }

    /// Those of a child that it spawns now.
    #[inline]
    pub fn pools_of_child(&mut self, entered: &mut Entered, wait: detector::Wait) -> Pools {
        let own = match (wait, self.pools) {
            (detector::Wait::Alone, _) => 0,
            (_, Pools { own: own @ 1.., .. }) if self.core.isolation == 0 => own,
            (_, Pools { inner: 0, .. }) => {
                self.pools.inner = entered.nonce() as u32 | 1;
                self.pools.inner
            }
            (_, Pools { inner, .. }) => inner,
        };
        Pools {
            own,
            ..Inheritance::NONE.pools
        }
    }

    pub fn rename(&mut self, name: u32) {
        self.name = name;
        self.core.epoch().node.set_name(name);
    }

    #[inline]
    pub fn name_of_child(parent: u32, ordinal: u32) -> u32 {
        mix(parent.into(), ordinal.into()) as u32 | 1
    }

    #[inline]
    pub fn identity(&self) -> Identity {
        let epoch = self.core.epoch();
        Identity {
            task: self.name,
            iteration: epoch.node.label_of(epoch.time.iteration()),
            clock: epoch.time.clock(),
        }
    }

    /// Changes with its node, and whenever the number of a base may come to mean another.
    #[inline(always)]
    pub fn key_of_node(&self) -> u64 {
        fold(
            self.node_key ^ states::era() << u32::BITS,
            states::collections(),
        )
    }

    /// A hash of all that a cached transition depends on, but for the iteration.
    #[inline(always)]
    pub fn task_key(&self) -> u64 {
        self.key_under(self.core.holdings().hash_of_locks())
    }

    #[inline(always)]
    fn key_under(&self, locks: u64) -> u64 {
        let clock = self.core.epoch().time.clock();
        let owners = self.core.holdings().hash_of_owners();
        fold(self.node_key ^ self.iteration_key, clock) ^ owners ^ locks
    }

    /// For transitions that hold whichever lock the task has.
    #[inline(always)]
    pub fn any_lock_key(&self) -> u64 {
        self.key_under(u64::MAX)
    }

    /// For covers that hold whichever locks the task has beside the section with this hash. It differs
    /// from the key with that lock alone, whose transitions record that there was no other.
    #[inline(always)]
    pub fn key_beside(&self, section: u64) -> u64 {
        self.key_under(!section)
    }

    /// The keys whose transitions hold for the task.
    #[inline(always)]
    pub fn keys(&self) -> impl Iterator<Item = u64> {
        let count = 1 + usize::from(self.core.holdings().has_sections());
        [self.task_key(), self.any_lock_key()]
            .into_iter()
            .take(count)
    }

    /// The further keys whose covers do.
    #[inline(always)]
    pub fn keys_beside(&self) -> impl Iterator<Item = u64> {
        let sections = self.core.holdings().hashes_of_sections();
        sections.map(|section| self.key_beside(section))
    }

    /// Whether nothing can race with the task. When that becomes so, all history is dropped.
    #[inline]
    pub(super) fn update_solitude(&mut self) -> bool {
        let alone = self.is_first && self.core.graph.has_joined_all() && !STRANGERS.load(Relaxed);
        if alone && !self.core.is_alone {
            states::start_era();
            self.core.graph.forget();
        }
        self.core.is_alone = alone;
        alone
    }
}
