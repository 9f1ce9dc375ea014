//! Locks that own the data that they guard, as Rust's do.
//!
//! Safe code moves values out of such a lock, and then uses them without it. Four rules keep that
//! from being reported:
//! - A section that replaces a pointer follows those that stored it.
//! - Once a section reallocates a buffer, it and later ones follow those that filled it.
//! - After a section that changed the data, the task may own any heap block that was behind the
//!   lock. Its accesses there may follow earlier ones that held the lock. A raw pointer could race
//!   there too, so such a pair is a possible hand-off.
//! - So is one between a section's freeing and what preceded the storing of a value in the lock.
//!   Prebuilt code may have read the pointer, as when it drops a string.
//!
//! A guard can move too. No task then holds the lock for it, so all pairs under that lock are
//! possible hand-offs.

use std::sync::atomic::Ordering::Relaxed;

use fastracer_core::history::Pair;
use fastracer_core::locks::{Footprint, Span};
use fastracer_core::order::Epoch;
use fastracer_core::tasks::{self, Message};

use crate::shadow::blocks;
use crate::shadow::objects::{self, Content, Object};
use crate::thread::Entered;

/// How far past a lock on the stack its data is taken to reach.
const INLINE_DATA: usize = 64;

pub struct Ownership {
    /// The past of the values in buffers that sections have freed or moved.
    moved: Message,
    /// A moment of no real task. Each section that changes the data acquires `token`, and so the
    /// tasks that follow this moment are those that follow such a section.
    change: Epoch,
    token: Message,
}

impl Ownership {
    fn new() -> Box<Self> {
        let mut witness = tasks::Task::root();
        let change = witness.epoch().to_owned();
        let token = witness.release();
        witness.end();
        Box::new(Self {
            moved: Message::default(),
            change,
            token,
        })
    }
}

#[inline]
pub(super) fn note_guard(lock: &Object) {
    if !lock.has_guards.load(Relaxed) {
        lock.has_guards.store(true, Relaxed);
    }
}

/// A task ends while it holds the lock, or lets go of it without holding it.
pub(super) fn note_stray_guard(lock: &Object) {
    if lock.has_guards.load(Relaxed) {
        lock.has_stray_guards.store(true, Relaxed);
    }
}

/// Whether one side holds a lock whose guard the other may have had.
pub(crate) fn may_have_stray_guard(Pair { earlier, later, .. }: &Pair) -> bool {
    let mut holds = earlier.locks.named().chain(later.locks.named());
    holds.any(|hold| {
        objects::find(hold.address)
            .is_some_and(|lock| lock.serial() == hold.lock && lock.has_stray_guards.load(Relaxed))
    })
}

pub(super) fn enter(lock: &mut Content, task: &mut tasks::Task) {
    task.acquire(&lock.ownership.get_or_insert_with(Ownership::new).moved);
}

pub(super) fn move_buffer(lock: &mut Content, buffer: Span, task: &mut tasks::Task) {
    if let (Some(ownership), Some(record)) = (&mut lock.ownership, &lock.record) {
        record.gather(buffer, &mut ownership.moved);
        // The section itself may go on to use the values, as a growing heap compares them.
        task.acquire(&ownership.moved);
    }
}

/// A section that is still open has changed its data, perhaps by moving it into another lock.
pub(super) fn note_change(lock: &Content, task: &mut tasks::Task) {
    if let Some(ownership) = &lock.ownership {
        task.acquire(&ownership.token);
    }
}

pub(super) fn leave(
    entered: &Entered,
    (address, lock): (usize, &mut Content),
    section: &Footprint,
    task: &mut tasks::Task,
) {
    let Some(ownership) = &lock.ownership else {
        return;
    };
    let is_data = |span: Span| {
        !entered.stack.bounds.contains(&span.start)
            || span.start.wrapping_sub(address) < INLINE_DATA
    };
    if section.writes().any(is_data) {
        task.acquire(&ownership.token);
        if let Some(record) = &mut lock.record {
            record.collect_pointers(section, task);
        }
    }
}

/// Whether the task may have taken the pair's memory out of a lock that the earlier access held.
pub(crate) fn may_have_moved_out(task: &super::Task, pair: &Pair) -> bool {
    let has_changed = |address| {
        let change = objects::find(address)
            .and_then(|object| Some(object.content().ownership.as_ref()?.change.clone()));
        change.is_some_and(|change| {
            change.as_ref().order(task.core.now()).holds()
                || task.belongings.may_yet_follow(&task.core, change.as_ref())
        })
    };
    let holds_too = |lock| pair.later.locks.contains(lock);
    let mut holds = pair.earlier.locks.holds().iter();
    holds.any(|hold| !holds_too(hold.lock) && has_changed(hold.address))
        && blocks::around(pair.location).is_some()
}

/// Whether the earlier task may have put the block that the later one frees into a lock that it holds.
pub(crate) fn may_have_moved_in(task: &super::Task, pair: &Pair) -> bool {
    let mut sections = task.belongings.sections.iter();
    let has_stored_since = |section: &super::Section| {
        let mut stored = task.core.now().clone();
        if let Some(record) = section.content().as_ref().and_then(|it| it.record.as_ref()) {
            record.teach(&mut stored.known);
        }
        pair.earlier.epoch.as_ref().order(&stored).holds()
    };
    sections.any(|section| section.owns_pointers && has_stored_since(section))
        && blocks::around(pair.location).is_some_and(|block| block.freed)
}
