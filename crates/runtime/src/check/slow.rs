//! Checks an access by asking the core, and caches the answer.

use std::sync::atomic::Ordering::Acquire;

use fastracer_core::history::{self, Draft, Label, Outcome, Pair};
use fastracer_core::locks::{Lockset, Span};

use super::cache::UNCHANGED;
use super::ranges::Source;
use super::sweep::Sweep;
use super::{Op, bytes_of, code, ownership, races};
use crate::events::Task;
use crate::shadow::chunk::{self, Chunk, Plane};
use crate::shadow::{GRANULE, cell, states};
use crate::sites::Action;
use crate::thread::{self, Entered};

/// An access, or what is left of it.
#[derive(Clone, Copy)]
pub struct Access {
    pub span: Span,
    pub op: Op,
    pub pc: usize,
    /// Of the whole access, for reports.
    pub size: usize,
}

impl Access {
    pub fn new(address: usize, size: usize, op: Op, pc: usize) -> Self {
        Self {
            span: Span {
                start: address,
                end: address.saturating_add(size),
            },
            op,
            pc,
            size,
        }
    }
}

/// The parameters are in the order of the hooks', which so need not move them.
#[inline(never)]
pub extern "C" fn access(address: usize, pc: usize, size: usize, op: Op) {
    rest(address, pc, size, op, size);
}

#[inline(never)]
pub fn rest(address: usize, pc: usize, len: usize, op: Op, size: usize) {
    let thread = thread::started();
    if thread.is_checking()
        && let Some(mut entered) = thread::enter(thread)
    {
        entered.with_task(|entered, task| {
            check(
                entered,
                task,
                Access {
                    size,
                    ..Access::new(address, len, op, pc)
                },
            )
        });
    }
}

/// Checks an access in either mode.
pub fn check(entered: &mut Entered, task: &mut Task, access: Access) {
    let Access { span, op, pc, .. } = access;
    if entered.watches_all {
        entered.counts.reads += u64::from(op.reads());
        entered.counts.writes += u64::from(op.writes());
    }
    if entered.thread.is_alone.get() || crate::limits::is_exhausted() {
        entered.publish_for(task);
    }
    if entered.thread.is_alone.get()
        || entered.ignoring > 0
        || entered.stack.is_private(span.start)
        || crate::limits::is_exhausted()
    {
        return;
    }
    if task.twin.exists() {
        return crate::engines::check(entered, task, access);
    }
    if !task.belongings.sections.is_empty() {
        note_in_sections(task, access);
    }
    let (thread, mut salts) = (entered.thread, task.salts());
    let size = access.size;
    chunk::for_each_part(span.start..span.end, true, |chunk, mut part| {
        while !part.is_empty() {
            let replay =
                |salt| Sweep::new(thread, salt, Source { op, pc, size }).replay(part.clone());
            let mut reached = replay(salts.0);
            if reached == part.start {
                reached = salts.1.map_or(reached, replay);
            }
            if reached == part.start {
                reached = part.end.min((part.start | (GRANULE - 1)) + 1);
                let bytes = bytes_of(part.start, reached - part.start);
                while !resolve(entered, task, chunk, part.start, bytes, access) {}
                salts = task.salts();
            }
            part.start = reached;
        }
    });
}

/// How much of a copied structure is searched for what a lock handed over.
const MOVED_WORDS: usize = 32;

/// Tells the task's critical sections what they touch, for the hand-off policy.
fn note_in_sections(task: &mut Task, Access { span, op, .. }: Access) {
    let from_a_section = op.reads()
        && (span.start..span.end)
            .step_by(GRANULE)
            .take(MOVED_WORDS)
            .chain([span.end - 1])
            .any(was_written_under_a_lock);
    for section in &mut task.belongings.sections {
        if section.scratch.contains(&span.start) {
            continue;
        }
        if from_a_section {
            section.footprint.read(span, || holds_pointer(span));
        }
        if op.writes() && op != Op::Free {
            section.footprint.write(span);
        }
    }
}

fn was_written_under_a_lock(address: usize) -> bool {
    chunk::find(address).is_some_and(|chunk| {
        // SAFETY: the thread is in the runtime.
        let state = unsafe { states::get(cell::state(chunk.cell(address).load(Acquire))) };
        state
            .history()
            .iter()
            .any(|entry| entry.label.writes() && !entry.locks.is_empty())
    })
}

fn holds_pointer(span: Span) -> bool {
    // Smart pointers, slices and vectors are moved as several words.
    let is_words = (span.start | span.end) % GRANULE == 0;
    let mut words = (span.start..span.end).step_by(GRANULE).take(MOVED_WORDS);
    is_words
        && words.any(|word| {
            // SAFETY: the program is about to read these bytes itself.
            let value = unsafe { (word as *const usize).read_volatile() };
            (chunk::CHUNK..1 << 47).contains(&value) && chunk::find(value).is_some()
        })
}

/// Returns false if another thread changed the cell meanwhile.
#[inline]
fn resolve(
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
