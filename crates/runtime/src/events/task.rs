//! A task as the runtime knows it: the core's, with its locks, owners and place in the source.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fastracer_core::history::Doubt;
use fastracer_core::locks::{Held, Lockset};
use fastracer_core::{fold, mix, tasks};

use super::atomics::AtomicState;
use super::{Belongings, Call, Construct};
use crate::engines::Twin;
use crate::shadow::states;
use crate::sites::{self, Action};
use crate::thread::Entered;

/// Set once a thread appears that no task made. From then on no task can tell that it is alone.
pub(super) static STRANGERS: AtomicBool = AtomicBool::new(false);

/// Where a task was spawned.
#[derive(Clone, Copy)]
pub struct Origin {
    pub site: u32,
    /// Of the last two spawns on the way here. More would tell apart every path of a recursion.
    pub hash: u64,
}

/// What a task passes to a child.
#[derive(Clone)]
pub(super) struct Legacy {
    pub origin: Origin,
    pub locks: Lockset,
    pub owners: Lockset,
}

pub struct Task {
    pub(crate) core: tasks::Task,
    pub(crate) twin: Twin,
    pub(crate) belongings: Belongings,
    pub(crate) origin: Origin,
    pub(super) node_salt: u64,
    /// Not 0 once something was cached that holds for this iteration alone.
    pub(crate) iteration_salt: u64,
    pub(super) atomics: Option<Box<AtomicState>>,
    pub(super) releases: u64,
    pub(crate) accessed: bool,
    /// It is all that a thread runs, not one of a scheduler's.
    pub(super) is_thread: bool,
    /// It is the process's first.
    pub(super) is_first: bool,
    pub(super) was_alone: bool,
}

impl Legacy {
    pub const NONE: Self = Self {
        origin: Origin {
            site: sites::NOWHERE,
            hash: 0,
        },
        locks: Lockset::EMPTY,
        owners: Lockset::EMPTY,
    };
}

impl Task {
    #[inline]
    pub(super) fn create(
        entered: &mut Entered,
        (core, twin): (tasks::Task, Twin),
        legacy: Legacy,
    ) -> *mut Self {
        entered.counts.tasks += 1;
        Box::into_raw(Box::new(Self {
            core,
            twin,
            belongings: Belongings::new(
                Held::borrowing(legacy.locks),
                Held::borrowing(legacy.owners),
            ),
            origin: legacy.origin,
            node_salt: entered.nonce(),
            iteration_salt: 0,
            atomics: None,
            releases: 0,
            accessed: false,
            is_thread: false,
            is_first: false,
            was_alone: false,
        }))
    }

    /// # Safety
    /// `task` is null, or came from [`Self::create`] and is not used again.
    #[inline]
    pub(super) unsafe fn end(entered: &mut Entered, task: *mut Self) {
        if task.is_null() {
            return;
        }
        // SAFETY: by the caller's word.
        let mut task = unsafe { Box::from_raw(task) };
        task.give_up_all(entered);
        task.twin.end();
        task.leave_spare_chunk(entered);
        if !task.core.end() {
            entered.findings.doubt(Doubt::Overflow, task.origin.site);
        }
    }

    #[inline(always)]
    fn salt_without_locks(&self) -> u64 {
        let clock = self.core.epoch().time.clock();
        fold(self.node_salt ^ self.iteration_salt, clock) ^ self.belongings.owners.hash()
    }

    /// A hash of all that a cached transition depends on, but for the iteration.
    #[inline(always)]
    pub(crate) fn salt(&self) -> u64 {
        self.salt_under(self.belongings.locks.hash())
    }

    #[inline(always)]
    fn salt_under(&self, locks: u64) -> u64 {
        self.salt_without_locks() ^ locks
    }

    /// For transitions that hold whichever lock the task has.
    #[inline(always)]
    pub(crate) fn any_lock_salt(&self) -> u64 {
        self.salt_under(u64::MAX)
    }

    /// For covers that hold whichever locks the task has beside the one with this hash. It differs
    /// from the salt with that lock alone, whose transitions record that there was no other.
    #[inline(always)]
    pub(crate) fn salt_beside(&self, hold: u64) -> u64 {
        self.salt_under(!hold)
    }

    /// The salts whose transitions hold for the task.
    #[inline(always)]
    pub(crate) fn salts(&self) -> impl Iterator<Item = u64> {
        let count = 1 + usize::from(self.belongings.locks.hash() != 0);
        [self.salt(), self.any_lock_salt()].into_iter().take(count)
    }

    /// The further salts whose covers do.
    #[inline(always)]
    pub(crate) fn salts_beside(&self) -> impl Iterator<Item = u64> {
        let holds = self.belongings.locks.own_hashes();
        holds.map(|hold| self.salt_beside(hold))
    }

    /// Whether nothing can race with the task. When that becomes so, all history is dropped.
    #[inline]
    pub(crate) fn update_solitude(&mut self) -> bool {
        let alone = self.is_first && self.core.has_joined_all() && !STRANGERS.load(Relaxed);
        if alone && !self.was_alone {
            states::start_era();
            self.core.forget();
        }
        self.was_alone = alone;
        alone
    }

    /// Call this before another task can learn of the task's past.
    #[inline]
    pub(super) fn open_up(&mut self, entered: &mut Entered) {
        self.open_up_in(entered, Call::UNKNOWN);
    }

    #[inline]
    fn open_up_in(&mut self, entered: &mut Entered, call: Call) {
        entered.share_stack(entered.stack.end_of_frames(call.sp));
        self.collect_hand_offs(entered);
        self.open_sections_up();
    }

    #[inline]
    pub(super) fn origin_at(
        &self,
        entered: &mut Entered,
        construct: Construct,
        pc: usize,
    ) -> Origin {
        let code = mix(construct.as_ptr() as u64, pc as u64);
        let here = mix(code, entered.thread.calls.context.get());
        Origin {
            site: entered.site(self, pc, code, Action::Spawn(construct)),
            hash: self.origin.hash << 32 ^ here,
        }
    }

    /// Prepares a spawn.
    #[inline]
    pub(super) fn bequeath(
        &mut self,
        entered: &mut Entered,
        construct: Construct,
        call: Call,
    ) -> Legacy {
        self.open_up_in(entered, call);
        Legacy {
            origin: self.origin_at(entered, construct, call.pc),
            locks: self.belongings.locks.lend(),
            owners: self.belongings.owners.lend(),
        }
    }
}
