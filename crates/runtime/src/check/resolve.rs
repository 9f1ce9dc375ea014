//! Asks the core what an access does to one cell, applies the answer, and caches it.

use std::sync::atomic::Ordering::Acquire;

use fastracer_core::history::{self, Draft, Label, Outcome, Pair};
use fastracer_core::locks::Lockset;

use super::cache::UNCHANGED;
use super::slow::Access;
use super::{code, ownership, races};
use crate::events::Task;
use crate::shadow::chunk::{Chunk, Plane};
use crate::shadow::{GRANULE, cell, states};
use crate::sites::Action;
use crate::thread::Entered;

/// Returns false if another thread changed the cell meanwhile.
pub fn resolve(
    entered: &mut Entered,
    task: &mut Task,
    chunk: &Chunk,
    address: usize,
    bytes: u8,
    access: Access,
) -> bool {
    let Access { op, pc, size, .. } = access;
    entered.counts.uncached += 1;
    chunk.mark_used(Plane::Cells, address);
    let slot = chunk.cell(address);
    let old = slot.load(Acquire);
    let tag = cell::tag(old) as u16;
    // SAFETY: the thread stays in the runtime.
    let state = unsafe { states::get(cell::state(old)) };
    if state.marks.benign {
        return true;
    }
    let salt_before = task.salt();
    if state.marks.thread_local && state.marks.owners.contains(entered.owner) {
        task.act_for(entered.owner);
    }
    task.accessed = true;
    task.belongings.locks.refresh();
    let with_owners: Lockset;
    let locks = if state.marks.owners.is_empty() {
        task.belongings.locks.lockset()
    } else {
        with_owners = task.belongings.locks_on(&state.marks.owners);
        &with_owners
    };

    let instruction = code(pc, op, 0);
    let site = entered.site(
        task,
        pc,
        instruction,
        Action::Access {
            op,
            size: size.try_into().unwrap_or(u32::MAX),
        },
    );
    let label = Label::new(site, instruction as u16, bytes, op.kind());
    let iteration = entered.thread.iteration.get();
    let place = code(pc, op, bytes) ^ entered.thread.calls.context.get();
    // SAFETY: the thread is in the runtime, so it has a state.
    let cache = unsafe { entered.thread.cache() };
    if state.history().is_empty() && !state.marks.thread_local {
        let target = entered.maker.intern(
            &state.marks,
            &[history::first(task.core.now(), locks, label)],
        );
        cache.remember(place ^ salt_before, old, iteration, 0..=u16::MAX, target);
        return chunk.exchange(address, old, cell::pack(target, iteration));
    }
    let settled = history::settled(state.history(), tag);
    let scratch = history::Scratch::new();
    let mut outcome = Outcome::default();
    let history = settled.as_deref().unwrap_or(state.history());
    history::record(
        (history, tag),
        (task.core.now(), locks, label),
        entered.budgets.detail(instruction, history.len()),
        &scratch,
        &mut outcome,
    );
    if !outcome.conflicts.is_empty()
        && state.marks.owners.is_empty()
        && ownership::claim(entered, task, address)
    {
        return false;
    }

    let target = if outcome.changed {
        entered.budgets.charge(instruction, outcome.entries.len());
        entered.maker.intern(&state.marks, &outcome.entries)
    } else {
        UNCHANGED
    };
    if target != UNCHANGED && !chunk.exchange(address, old, cell::pack(target, iteration)) {
        return false;
    }
    if let Some(doubt) = outcome.doubt {
        entered.findings.doubt(doubt, site);
    }
    let later = Draft {
        epoch: task.core.epoch(),
        locks,
        label,
    };
    let location = address - address % GRANULE;
    let pair = |earlier: &Draft| Pair {
        location,
        earlier: earlier.to_entry(),
        later: later.to_entry(),
    };
    let mut pairs = Vec::new();
    if !outcome.conflicts.is_empty() {
        pairs.extend(outcome.conflicts.iter().map(pair));
    }
    let tags = if settled.is_some() {
        tag..=tag
    } else {
        outcome.tags.clone()
    };
    let transient = outcome.transient || (outcome.used_knowledge && task.core.has_acquired());
    let under_any_lock = !outcome.depends_on_locks && settled.is_none();
    drop(outcome);

    let mut worth_repeating = false;
    for pair in pairs.into_iter().filter_map(Pair::unless_guarded) {
        worth_repeating |= races::found(entered, task, pair);
    }
    if transient && task.core.may_reuse_node() && task.iteration_salt == 0 {
        task.iteration_salt = entered.nonce();
    }
    let salts = task.salts();
    if salts.0 != salt_before {
        entered.publish_for(task);
    }
    if !worth_repeating {
        let salt = salts.1.filter(|_| under_any_lock).unwrap_or(salts.0);
        cache.remember(place ^ salt, old, iteration, tags, target);
    }
    true
}
