//! Finds the owner of a heap block that a thread allocated outside any scheduled task, or that a
//! task allocated before it spawned.
//!
//! Such a block may be ordinary shared data, or the buffer behind a thread-local variable that was
//! first used there. It is the latter if the owner's storage points to it.

use std::ops::Range;

use fastracer_core::history::Pair;

use crate::events::{self, Task};
use crate::shadow::blocks::Block;
use crate::shadow::{self, GRANULE, blocks, states};
use crate::sites::{self, Action};
use crate::thread::Entered;

/// How many words are searched for a pointer to the block.
const BUDGET: usize = 1 << 16;

/// How many blocks a task, and then its thread, keeps in mind.
const RECENT: usize = 256;

/// The first blocks that a task has allocated since it last spawned, if it acts for its thread only
/// because it touched a thread local.
#[derive(Default)]
pub struct RecentBlocks(Option<Vec<usize>>);

impl RecentBlocks {
    pub const fn kept() -> Self {
        Self(Some(Vec::new()))
    }

    #[inline]
    pub fn are_kept(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub fn add(&mut self, start: usize) {
        if let Some(blocks) = &mut self.0
            && blocks.len() < RECENT
            && blocks.last() != Some(&start)
        {
            blocks.push(start);
        }
    }

    /// Call this before a spawn. A thread local must not guard the data that a task shares with its
    /// children.
    #[inline]
    pub fn disown(&mut self, entered: &mut Entered) {
        while let Some(start) = self.0.as_mut().and_then(Vec::pop) {
            disown(entered, start);
        }
    }
}

#[inline(never)]
fn disown(entered: &mut Entered, start: usize) {
    // SAFETY: the thread is in the runtime.
    let (Some(block), Some(state)) = (blocks::starting_at(start), unsafe { states::at(start) })
    else {
        return;
    };
    let owners = state.marks.owners.holds().iter().map(|hold| hold.lock);
    if owners.clone().any(|owner| owner == entered.owner) {
        let marks = events::owned_by(owners.filter(|&owner| owner != entered.owner));
        entered.thread.checked_ranges.forget();
        shadow::reset_cells(start..start + block.size, entered.maker.intern(&marks, &[]));
        if entered.disowned.len() == RECENT {
            entered.disowned.pop_front();
        }
        entered.disowned.push_back(start);
    }
}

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
    let is_open =
        |block: &Block| is_from_a_thread(block) || entered.disowned.contains(&block.start);
    let owns = |owner: &u64| reaches(storage_of(entered, *owner), block.start, is_open);
    let Some(owner) = owners
        .iter()
        .map(|hold| hold.lock)
        .filter(|_| is_open(&block))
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
            match entered.disowned.contains(&block.start) {
                // It is too late to see what pointed to it.
                true => block.freed,
                false => {
                    !is_from_a_thread(&block)
                        && origin(block.site) == origin(pair.earlier.label.site)
                }
            }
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

/// A breadth-first search through pointers to the starts of live blocks. It avoids those that are
/// not open to a claim, where a runtime keeps the arguments of tasks.
fn reaches(mut queue: Vec<Range<usize>>, goal: usize, is_open: impl Fn(&Block) -> bool) -> bool {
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
                .filter(|block| value >> 47 == 0 && seen.insert(value) && is_open(block))
            {
                queue.push(block.start..block.start + block.size);
            }
        }
        next += 1;
    }
    false
}
