//! Memory that tasks share legally because they never run at once. An owner is a lock that counts
//! only on the memory that it owns.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastracer_core::locks::Hold;
use fastracer_core::mix;

use super::{Task, task_event};
use crate::shadow::{self, states::Marks};
use crate::thread::{self, Entered};

/// Sets owners and slots apart from real locks.
const PSEUDO: u64 = 1 << 63;
/// How many pieces of storage a thread remembers for blocks that serial code hangs from them.
const DECLARED_STORAGE: usize = 64;
/// A task acts for this many owners at most, the latest. A long-lived one meets any number.
const OWNERS: usize = 16;

pub fn is_pseudo_lock(lock: u64) -> bool {
    lock & PSEUDO != 0
}

pub fn owner_new() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(PSEUDO);
    NEXT.fetch_add(1, Relaxed)
}

pub fn thread_owner() -> u64 {
    thread::started().owner().unwrap_or(PSEUDO)
}

pub(crate) fn owned_by(owners: impl IntoIterator<Item = u64>) -> Marks {
    Marks {
        owners: owners
            .into_iter()
            .map(|owner| Hold::new(owner | PSEUDO, 0, false))
            .collect(),
        ..Marks::NONE
    }
}

#[inline]
pub fn act_for(owner: u64) {
    // SAFETY: the task is current on this thread, which is outside the runtime.
    if unsafe { thread::started().task().as_ref() }
        .is_some_and(|task| !task.belongings.owners.owns(owner | PSEUDO))
    {
        task_event(|entered, task| {
            if let [oldest, ..] = task.belongings.owners.own()
                && task.belongings.owners.own().len() >= OWNERS
            {
                for pair in task.belongings.owners.give_up(oldest.lock, &mut task.core) {
                    entered.findings.count(&pair, false);
                }
            }
            task.act_for(owner | PSEUDO);
        });
    }
}

pub fn own(owner: u64, address: usize, size: usize) {
    let Some(mut entered) = thread::enter(thread::started()) else {
        return;
    };
    let storage = address..address.saturating_add(size);
    entered.thread.checked_ranges.forget();
    if entered.stack.is_private(address) {
        entered.share_stack(crate::platform::stack_pointer());
        entered.publish();
    }
    shadow::reset(
        storage.clone(),
        entered.maker.intern(&owned_by([owner]), &[]),
    );
    if entered.declared_storage.len() == DECLARED_STORAGE {
        entered.declared_storage.remove(0);
    }
    entered.declared_storage.push((owner | PSEUDO, storage));
}

/// The current task's frames, now and later, belong to `owner`.
pub fn own_stack(owner: u64) {
    if let Some(mut entered) = thread::enter(thread::started()) {
        entered.activation.stack_marks = owned_by([owner]);
        entered.remark_stack();
    }
}

#[inline]
pub fn hold_slot(team: u64, number: u32) {
    let slot = slot_of(team, number);
    // SAFETY: the task is current on this thread, which is outside the runtime.
    if unsafe { thread::started().task().as_ref() }
        .is_some_and(|task| task.belongings.slot.is_none_or(|held| held.0 != slot))
    {
        task_event(|entered, task| {
            if let Some((other, _)) = task.belongings.slot.replace((slot, false)) {
                task.give_up(entered, other);
            }
            task.belongings.locks.take(Hold::new(slot, 0, false));
        });
    }
}

fn slot_of(team: u64, number: u32) -> u64 {
    mix(team, number.into()) | PSEUDO | PSEUDO >> 1
}

/// Holds slot 0 or 1, in turn, unless the task holds one of them already.
pub fn hold_either_slot(team: u64) -> u32 {
    static TURNS: AtomicU64 = AtomicU64::new(0);
    // SAFETY: the task is current on this thread, which is outside the runtime.
    let held = unsafe { thread::started().task().as_ref() }.and_then(|task| task.belongings.slot);
    let number = (0..2).find(|&number| held.is_some_and(|held| held.0 == slot_of(team, number)));
    let number = number.unwrap_or_else(|| (TURNS.fetch_add(1, Relaxed) % 2) as u32);
    hold_slot(team, number);
    number
}

/// Like [`hold_slot`], but for the task's later iterations too.
pub fn keep_slot(team: u64, number: u32) {
    hold_slot(team, number);
    task_event(|_, task| {
        task.belongings
            .slot
            .iter_mut()
            .for_each(|slot| slot.1 = true)
    });
}

/// The task has forgotten its thread number.
pub fn drop_slot() {
    task_event(|entered, task| {
        if let Some((slot, _)) = task.belongings.slot.take() {
            task.give_up(entered, slot);
        }
    });
}

impl Task {
    pub(crate) fn act_for(&mut self, owner: u64) {
        if !self.belongings.owners.owns(owner) {
            self.belongings.owners.take(Hold::new(owner, 0, false));
        }
    }

    /// Ends what the task lent to its children as an owner.
    #[inline]
    pub(super) fn renew_owners(&mut self, entered: &mut Entered) {
        if !self.belongings.owners.own().is_empty() {
            for pair in self.belongings.owners.renew(&mut self.core) {
                entered.findings.count(&pair, false);
            }
        }
    }

    /// Ends an iteration's slot. One from `before_the_loop` stays for all iterations.
    #[inline]
    pub(super) fn end_slot(&mut self, entered: &mut Entered, before_the_loop: bool) {
        let Some((slot, lasts)) = self.belongings.slot else {
            return;
        };
        self.give_up(entered, slot);
        self.belongings.slot = (lasts || before_the_loop).then(|| {
            self.belongings.locks.take(Hold::new(slot, 0, false));
            (slot, true)
        });
    }
}
