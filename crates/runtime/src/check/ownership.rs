//! Finds the owner of a heap block that a thread allocated outside any scheduled task.
//!
//! Such a block may be ordinary shared data, or the buffer behind a thread-local variable that was
//! first used in serial code. It is the latter if the owner's storage points to it.

use std::ops::Range;

use fastracer_core::history::Pair;

use crate::events::{self, Task};
use crate::shadow::blocks::Block;
use crate::shadow::{self, GRANULE, blocks, states};
use crate::sites::{self, Action};
use crate::thread::Entered;

/// How many words are searched for a pointer to the block.
const BUDGET: usize = 1 << 16;

/// Gives the block around `address` to an owner that the task acts for, if it is theirs.
#[cold]
pub fn claim(entered: &mut Entered, task: &Task, address: usize) -> bool {
    let owners = task.belongings.owners.own();
    if owners.is_empty() || entered.findings.unowned.contains(&address) {
        return false;
    }
    let Some(block) = blocks::around(address).filter(|block| !block.freed) else {
        entered.findings.unowned = address..address + 1;
        return false;
    };
    let extent = block.start..block.start + block.size;
    let owns = |owner: &u64| reaches(storage_of(entered, *owner), block.start);
    let Some(owner) = owners
        .iter()
        .map(|hold| hold.lock)
        .filter(|_| is_from_a_thread(&block))
        .find(owns)
    else {
        entered.findings.unowned = extent;
        return false;
    };
    entered.thread.checked_ranges.forget();
    shadow::reset_cells(
        extent,
        entered.maker.intern(&events::owned_by([owner]), &[]),
    );
    true
}

/// Whether the earlier task may have made the block, and only then touched a thread local, to leave
/// it there for the later one.
pub fn may_have_been_left(entered: &Entered, task: &Task, pair: &Pair) -> bool {
    let origin = |site| sites::get(site).map(|site| site.origin);
    task.belongings.owners.owns(entered.owner)
        && blocks::around(pair.location).is_some_and(|block| {
            !is_from_a_thread(&block) && origin(block.site) == origin(pair.earlier.label.site)
        })
}

/// A block with no site comes from a worker between its tasks, as in a pool's start handler.
fn is_from_a_thread(block: &Block) -> bool {
    sites::get(block.site)
        .is_none_or(|site| matches!(site.action, Action::Allocation { by_thread: true }))
}

/// Only storage that this thread itself used as the owner's is searched.
fn storage_of(entered: &Entered, owner: u64) -> Vec<Range<usize>> {
    let thread_locals = entered
        .thread_locals
        .iter()
        .filter(|_| owner == entered.owner);
    let declared = entered
        .declared_storage
        .iter()
        .filter(|(known, range)| *known == owner && is_owned(range.start, owner));
    thread_locals
        .chain(declared.map(|(_, range)| range))
        .cloned()
        .collect()
}

fn is_owned(address: usize, owner: u64) -> bool {
    // SAFETY: the thread is in the runtime.
    unsafe { states::at(address) }.is_some_and(|state| state.marks.owners.contains(owner))
}

/// A breadth-first search through pointers to the starts of live blocks. It avoids those of
/// scheduled tasks, where a runtime keeps their arguments.
fn reaches(mut queue: Vec<Range<usize>>, goal: usize) -> bool {
    let (mut next, mut budget) = (0, BUDGET);
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(range) = queue.get(next).cloned() {
        let words =
            (range.start.next_multiple_of(GRANULE)..range.end & !(GRANULE - 1)).step_by(GRANULE);
        for word in words.take(BUDGET / 16) {
            // SAFETY: the word is in a live block or in storage that is still marked as owned.
            let value = unsafe { (word as *const usize).read_volatile() };
            if value == goal || budget == 0 {
                return value == goal;
            }
            budget -= 1;
            if let Some(block) = blocks::starting_at(value)
                .filter(|block| value >> 47 == 0 && seen.insert(value) && is_from_a_thread(block))
            {
                queue.push(block.start..block.start + block.size);
            }
        }
        next += 1;
    }
    false
}
