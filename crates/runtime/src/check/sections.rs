//! Tells a task's critical sections what they touch, for the hand-off policy.

use fastracer_core::locks::Span;

use super::Op;
use super::slow::Access;
use crate::events::Task;
use crate::shadow::{GRANULE, cell, chunk, states};

/// How much of a copied structure is searched for what a lock handed over.
const MOVED_WORDS: usize = 32;

/// Returns false if the sections would take no notice of such an access anywhere.
#[inline]
pub fn note(task: &mut Task, Access { span, op, .. }: Access) -> bool {
    let from_a_section = op.reads()
        && (span.start / GRANULE..span.end.div_ceil(GRANULE))
            .take(MOVED_WORDS)
            .any(|granule| was_written_under_a_lock(granule * GRANULE));
    note_as(task, span, op, from_a_section)
}

/// [`note`], for an access within the granule of `cell`.
#[inline(always)]
pub fn note_in_cell(task: &mut Task, span: Span, op: Op, cell: u64) -> bool {
    note_as(task, span, op, op.reads() && shows_locked_write(cell))
}

#[inline(always)]
fn note_as(task: &mut Task, span: Span, op: Op, from_a_section: bool) -> bool {
    if !from_a_section && !op.writes() {
        return false;
    }
    let may_hold_pointer = may_hold_pointer(span);
    for section in &mut task.belongings.sections {
        if section.scratch.contains(&span.start) {
            continue;
        }
        if from_a_section {
            let is_pointer = || may_hold_pointer && holds_pointer(span);
            section.footprint.read(span, is_pointer);
        }
        if op.writes() && may_hold_pointer {
            task.belongings.withdrawn.note(section.serial, span);
        }
        if op.writes() && op != Op::Free {
            section.footprint.write(span);
        }
    }
    from_a_section || !task.belongings.has_lumped_writes()
}

/// A quick test that rules out most numbers.
#[inline(always)]
fn may_hold_pointer(span: Span) -> bool {
    match span.end - span.start {
        GRANULE if span.start.is_multiple_of(GRANULE) => {
            // SAFETY: the program is about to access these bytes itself.
            let value = unsafe { (span.start as *const usize).read_volatile() };
            (chunk::CHUNK..1 << 47).contains(&value)
        }
        len => len > GRANULE,
    }
}

/// Whether the sections take no notice of `op` on any location with this cell.
#[inline]
pub fn ignore(task: &Task, op: Op, cell: u64) -> bool {
    (!op.writes() || task.belongings.has_lumped_writes())
        && !(op.reads() && shows_locked_write(cell))
}

#[inline]
fn shows_locked_write(cell: u64) -> bool {
    // SAFETY: the thread is in the runtime.
    let state = unsafe { states::get(cell::state(cell)) };
    state
        .history()
        .iter()
        .any(|entry| entry.label.writes() && !entry.locks.is_empty())
}

fn was_written_under_a_lock(address: usize) -> bool {
    chunk::find(address).is_some_and(|chunk| shows_locked_write(chunk.value(address)))
}

fn holds_pointer(span: Span) -> bool {
    // Smart pointers, slices and vectors are moved as several words.
    let is_words = (span.start | span.end).is_multiple_of(GRANULE);
    let mut words = (span.start..span.end).step_by(GRANULE).take(MOVED_WORDS);
    is_words
        && words.any(|word| {
            // SAFETY: the program is about to read these bytes itself.
            let value = unsafe { (word as *const usize).read_volatile() };
            (chunk::CHUNK..1 << 47).contains(&value) && chunk::find(value).is_some()
        })
}
