//! Gives a cell with words, or one that is about to have them, to the core's fast path, with the task
//! to ask. The answers stay in the thread's caches.

use fastracer_core::detector::{Change, Inquiry, Marks, Probe, Source as Facts};
use fastracer_core::history::{Entry, Label, Word, Words};

use super::freed;
use crate::base::Op;
use crate::shadow::objects::LockRef;
use crate::shadow::words::{self, BasesIn, MORE, Slot, Snapshot, Stored, is_word};
use crate::shadow::{cell, states};
use crate::steer;
use crate::thread::{Entered, Task};

/// None if the access is yet to be checked. Otherwise what the slot holds now, unless that is a list.
#[inline(always)]
pub fn check(
    entered: &mut Entered,
    task: &mut Task,
    (slot, old): (Slot, Snapshot),
    label: Label,
    op: Op,
) -> Option<Option<Snapshot>> {
    // A thread that prefers states leaves a short history to the full check, which makes one of it.
    let prefers_words = entered.prefers_words();
    if !(prefers_words || old.has_list())
        || (entered.position.is_none() && !find_position(entered, task))
    {
        return None;
    }
    let history = match is_word(old.cell) {
        // SAFETY: the thread stays in the runtime, where it read the slot.
        true if unsafe { words::state_of(old.cell) }.is_blank() => Snapshot::of_cell(cell::BLANK),
        true => old,
        false => words_of(entered, old.cell)?,
    };
    let (thread, local) = (entered.thread, &mut **entered);
    let (position, caches) = (local.position.as_ref()?, local.word_caches.as_mut()?);
    let inquiry = Inquiry {
        relations: &mut caches.relations,
        task: &mut task.core,
        // SAFETY: as above.
        bases: unsafe { Stored::new() },
        takes_covers: prefers_words,
    };
    let probe = Probe::new(&local.context, position, inquiry, label);
    let mut new = None;
    if old.has_list() {
        local.counts.visited += in_list(probe, (slot, old), caches.hints.at(slot.address))? as u64;
    } else {
        let second = (history.cell & MORE != 0).then_some(Word(history.second));
        let change = match is_word(history.cell) {
            true => probe.check_pair(words::first(history.cell), second)?,
            false => Change::One(probe.word()),
        };
        new = match change {
            // A state is left to the full check, which caches that it covers the access.
            Change::None => Some(Some(old).filter(|it| is_word(it.cell))?),
            Change::One(word) => Snapshot::of(&[word]),
            Change::Two(word, other) => Snapshot::of(&[word, other]),
            Change::Three(words) => {
                caches.spare_lists.refill();
                (slot.spill(old, &mut Words::from_slice(&words))).then_some(())?;
                None
            }
        };
        new.is_none_or(|new| slot.exchange(old, new))
            .then_some(())?;
    }
    if new.is_none_or(|new| new == old) || position.may_depend() {
        // SAFETY: the thread is in the runtime, so it has a state.
        unsafe { thread.note_checked(slot.address, op, label.bytes) };
    }
    Some(new)
}

/// The history of a cell with a state, as at most two words. None if it must stay a state.
#[inline(never)]
fn words_of(entered: &mut Entered, cell: u64) -> Option<Snapshot> {
    let local = &mut **entered;
    let (task, caches) = (local.position?.task, local.word_caches.as_mut()?);
    if let Some(known) = caches.conversions.get(task, cell) {
        return Some(known);
    }
    // SAFETY: the thread stays in the runtime, where it read the cell.
    let state = unsafe { states::get(cell::state(cell)) };
    let history = state.history();
    let is_plain = |it: &Entry| it.as_draft().is_of_one_task_in_no_loop();
    (!state.is_marked && history.len() <= 2 && history.iter().all(is_plain)).then_some(())?;
    freed::freeing(state).is_none().then_some(())?;
    // SAFETY: as above.
    let mut bases = unsafe { BasesIn::new(&mut local.interner, &state.marks, None) };
    let words = Words::from_iter(history.iter().map(|it| Word::of(it.as_draft(), &mut bases)));
    let words = Snapshot::of(&words).unwrap_or(Snapshot::of_cell(cell::BLANK));
    caches.conversions.put(task, cell, words);
    Some(words)
}

#[inline(never)]
fn find_position(entered: &mut Entered, task: &mut Task) -> bool {
    if steer::is_on() {
        return false;
    }
    let (thread, marks, local) = (entered.thread, Marks::NONE, &mut **entered);
    // SAFETY: the thread stays in the runtime.
    let mut bases = unsafe { BasesIn::new(&mut local.interner, &marks, thread.present.get()) };
    let caches = local.word_caches.get_or_insert_default();
    let known = (&mut caches.positions, &mut caches.relations);
    let position = task.core.position(task.key_of_node(), known, &mut bases);
    task.accessed |= position.is_some();
    entered.note_costly_access();
    entered.take_position(task, position);
    position.is_some()
}

/// Returns how long the list was.
#[inline(never)]
fn in_list(
    probe: Probe<LockRef, impl Facts>,
    (slot, old): (Slot, Snapshot),
    hint: &mut u16,
) -> Option<usize> {
    let held = slot.hold(old)?;
    let mut list = held.take_list(old.cell);
    let len = list.len();
    let checked = probe.check_list(&mut list, hint);
    held.put_list(list);
    checked.map(|()| len)
}
