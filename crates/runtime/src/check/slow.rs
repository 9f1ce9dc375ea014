//! Checks an access that the fast path could not.

use std::ops::Range;

use super::freed;
use super::ranges::{SHORT, first_bytes};
use super::resolve::{Place, resolve};
use super::sweep::Sweep;
use super::words::{self, Outcome};
use crate::base::{Op, Source, limits};
use crate::shadow::cell::{self, ELSEWHERE};
use crate::shadow::chunk::{self, Chunk};
use crate::shadow::tiles::TILE;
use crate::shadow::words::is_word;
use crate::shadow::{GRANULE, bytes_of, constants};
use crate::thread::cache::{Query, UNCHANGED};
use crate::thread::{self, Entered, Route, Task};

/// An access, or what is left of it.
#[derive(Clone, Copy)]
pub struct Access {
    pub start: usize,
    pub end: usize,
    pub op: Op,
    pub pc: usize,
    /// Of the whole access, for reports.
    pub size: usize,
}

impl Access {
    pub fn new(address: usize, size: usize, op: Op, pc: usize) -> Self {
        Self {
            start: address,
            end: address.saturating_add(size),
            op,
            pc,
            size,
        }
    }

    #[inline(always)]
    pub(super) fn source(self) -> Source {
        let Self { op, pc, size, .. } = self;
        Source { op, pc, size }
    }
}

/// Checks an access within one granule. The parameters are in the order of the hooks', which so need
/// not move them.
#[inline(always)]
pub fn access(address: usize, pc: usize, size: usize, op: Op) {
    in_granule(address, pc, size, op, bytes_of(address, size));
}

/// Checks the bytes from `address` on that an access of `size` bytes touches in one granule.
#[inline(never)]
pub extern "C" fn in_granule(address: usize, pc: usize, size: usize, op: Op, bytes: u8) {
    if !op.writes() && constants::include(address) {
        return;
    }
    let thread = thread::current();
    let (Some(chunk), Route::Plain) = (thread.directory.find(address), thread.route()) else {
        return rest(address, pc, bytes.count_ones() as usize, op, size);
    };
    if let Some(mut entered) = thread::enter(thread) {
        let (source, place) = (Source { op, pc, size }, Place::cell(chunk, address));
        entered.with_task(|entered, task| in_plain_cell(entered, task, place, bytes, &source));
    }
}

/// Checks the first granules of a range within one page, on the plain route. Returns where they end.
#[inline(never)]
pub extern "C" fn short(
    address: usize,
    pc: usize,
    size: usize,
    op: Op,
    end: usize,
    chunk: &'static Chunk,
) -> usize {
    let check = |entered: &mut Entered, task: &mut Task| {
        let source = Source { op, pc, size };
        if entered.prefers_words() || is_word(chunk.value(address)) {
            let reached = words::in_range(entered, task, chunk, address..end, source);
            if reached != address {
                return reached;
            }
        }
        let (place, bytes) = (Place::cell(chunk, address), first_bytes(address, end));
        if !replay_wider(entered, task, place, bytes, source) {
            in_cell(entered, task, place, bytes, &source);
        }
        (address | (GRANULE - 1)) + 1
    };
    let entered = thread::enter(thread::current());
    entered
        .and_then(|mut it| it.with_task(check))
        .unwrap_or(end)
}

#[inline(always)]
fn in_plain_cell(entered: &mut Entered, task: &mut Task, place: Place, bytes: u8, source: &Source) {
    let is_done = match entered.prefers_words() {
        true => words::in_cell(entered, task, place.slot(), bytes, *source) == Outcome::Done,
        false => {
            task.core.holdings().has_sections()
                && replay_wider(entered, task, place, bytes, *source)
        }
    };
    if !(is_done || resolve(entered, task, place, bytes, source)) {
        in_cell(entered, task, place, bytes, source);
    }
}

#[inline(never)]
pub fn rest(address: usize, pc: usize, len: usize, op: Op, size: usize) {
    let thread = thread::started();
    if thread.is_checking()
        && let Some(mut entered) = thread::enter(thread)
    {
        let access = Access {
            size,
            ..Access::new(address, len, op, pc)
        };
        entered.with_task(|entered, task| check(entered, task, access));
    }
}

/// Checks an access in either mode.
#[inline(never)]
pub fn check(entered: &mut Entered, task: &mut Task, access: Access) {
    let Access { start, end, op, .. } = access;
    if entered.watches_all {
        entered.counts.reads += u64::from(op.reads());
        entered.counts.writes += u64::from(op.writes());
    }
    if entered.thread.is_alone.get() && entered.ignoring == 0 {
        freed::check_alone(entered, task, access);
    }
    if entered.thread.is_alone.get() || limits::is_exhausted() {
        entered.publish_for(task);
    }
    if entered.thread.is_alone.get()
        || entered.ignores(task)
        || entered.stack.is_private(start)
        || limits::is_exhausted()
    {
        return;
    }
    if task.in_engine.exists() {
        return super::engine::check(entered, task, access);
    }
    if start % GRANULE + (end - start) > GRANULE {
        return chunk::for_each_part(start..end, true, |chunk, part| {
            in_range(entered, task, chunk, part, access);
        });
    }
    let bytes = bytes_of(start, end - start);
    if let Some(chunk) = chunk::find_or_map(start).filter(|_| bytes != 0) {
        let (place, source) = (Place::cell(chunk, start), access.source());
        entered.thread.count_accesses(1);
        let takes_words =
            is_word(chunk.value(start)) || (entered.prefers_words() && place.is_blank());
        let is_done = match takes_words {
            true => words::in_cell(entered, task, place.slot(), bytes, source) == Outcome::Done,
            false => replay_wider(entered, task, place, bytes, source),
        };
        if !is_done {
            in_cell(entered, task, place, bytes, &source);
        }
    }
}

#[inline(always)]
fn in_cell(entered: &mut Entered, task: &mut Task, place: Place, bytes: u8, source: &Source) {
    while !resolve_apart(entered, task, &place, bytes, source) {}
}

/// The one copy of [`resolve`] for all but the commonest miss.
#[inline(never)]
fn resolve_apart(
    entered: &mut Entered,
    task: &mut Task,
    place: &Place,
    bytes: u8,
    source: &Source,
) -> bool {
    resolve(entered, task, *place, bytes, source)
}

#[inline(never)]
fn in_range(
    entered: &mut Entered,
    task: &mut Task,
    chunk: &'static Chunk,
    mut range: Range<usize>,
    access: Access,
) {
    let (thread, source) = (entered.thread, access.source());
    let mut asked_about = None;
    while !range.is_empty() {
        if is_word(chunk.value(range.start)) || (range.len() <= SHORT && entered.prefers_words()) {
            range.start = words::in_range(entered, task, chunk, range.clone(), source);
            if range.is_empty() {
                break;
            }
        }
        let start = range.start;
        let replay = |task_key| Sweep::new(thread, task_key, source).replay(range.clone());
        let progress = |task_key| Some(replay(task_key)).filter(|&reached| reached != start);
        let mut reached = (task.keys().chain(task.keys_beside()))
            .find_map(progress)
            .unwrap_or(start);
        if reached == start {
            let end = range.end.min((start | (GRANULE - 1)) + 1);
            let (place, bytes) = (
                Place {
                    may_hold_words: access.end - access.start <= SHORT,
                    ..Place::cell(chunk, start)
                },
                bytes_of(start, end - start),
            );
            let tile = Some(chunk.tile(start).get()).filter(|&it| it != ELSEWHERE);
            let is_whole = start.is_multiple_of(TILE) && range.len() >= TILE;
            if is_whole && tile.is_some() && asked_about.replace(start) != Some(start) {
                resolve_apart(entered, task, &Place { tile, ..place }, bytes, &source);
            } else {
                in_cell(entered, task, place, bytes, &source);
                reached = end;
            }
        }
        range.start = reached;
    }
}

/// Looks for a verdict under each of the task's keys, and applies it. Returns false if there is none.
#[inline(never)]
fn replay_wider(entered: &Entered, task: &Task, place: Place, bytes: u8, source: Source) -> bool {
    let cell = place.chunk.own_value(place.address);
    // SAFETY: the thread is in the runtime, so it has a state.
    let query = unsafe { Query::new(entered.thread, task.task_key(), source.pc, source.op) };
    let covered =
        (task.keys_beside()).find_map(|task_key| query.with_key(task_key).cover(bytes, cell));
    let known = || (task.keys()).find_map(|task_key| query.with_key(task_key).verdict(bytes, cell));
    covered.or_else(known).is_some_and(|verdict| {
        query.remember(bytes, cell, verdict);
        let new = cell::pack(verdict.target(), query.iteration());
        verdict.target() == UNCHANGED || place.chunk.exchange(place.address, cell, new)
    })
}
