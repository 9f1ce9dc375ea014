//! Checks an access that the fast path could not.

use std::ops::Range;

use fastracer_core::locks::Span;

use super::cache::{Query, UNCHANGED};
use super::resolve::{Place, resolve};
use super::sweep::Sweep;
use super::{Op, Source, bytes_of, sections};
use crate::events::Task;
use crate::shadow::GRANULE;
use crate::shadow::cell::{self, ELSEWHERE};
use crate::shadow::chunk::{self, Chunk};
use crate::shadow::tiles::TILE;
use crate::thread::{self, Entered, Route};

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

    #[inline(always)]
    fn source(self) -> Source {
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
    let thread = thread::current();
    let chunk = match (thread.directory.find(address), thread.route()) {
        (Some(chunk), Route::Plain) => chunk,
        (Some(chunk), Route::Sections) => return in_sections(address, pc, size, op, bytes, chunk),
        _ => return rest(address, pc, bytes.count_ones() as usize, op, size),
    };
    if let Some(mut entered) = thread::enter(thread) {
        let source = Source { op, pc, size };
        let place = Place::Cell(chunk, address);
        entered.with_task(|entered, task| {
            if !resolve(entered, task, place, bytes, &source) {
                in_cell(entered, task, chunk, address, bytes, &source);
            }
        });
    }
}

#[inline(never)]
extern "C" fn in_sections(
    address: usize,
    pc: usize,
    size: usize,
    op: Op,
    bytes: u8,
    chunk: &'static Chunk,
) {
    if let Some(mut entered) = thread::enter(thread::current()) {
        entered.with_task(|entered, task| {
            let (start, end) = (address, address + bytes.count_ones() as usize);
            let cell = chunk.own_value(address);
            let is_unremarkable = !sections::note_in_cell(task, Span { start, end }, op, cell);
            if is_unremarkable && op.writes() {
                entered.publish_for(task);
            }
            let place = (chunk, address, cell);
            replay_or_resolve(
                entered,
                task,
                place,
                bytes,
                Source { op, pc, size },
                is_unremarkable,
            );
        });
    }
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
#[inline(never)]
pub fn check(entered: &mut Entered, task: &mut Task, access: Access) {
    let Access { span, op, .. } = access;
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
    let is_unremarkable = !task.belongings.sections.is_empty() && !sections::note(task, access);
    if is_unremarkable && op.writes() {
        entered.publish_for(task);
    }
    if span.start % GRANULE + (span.end - span.start) <= GRANULE {
        return within_granule(entered, task, access, is_unremarkable);
    }
    chunk::for_each_part(span.start..span.end, true, |chunk, part| {
        in_range(entered, task, chunk, part, access);
    });
}

#[inline(always)]
fn in_cell(
    entered: &mut Entered,
    task: &mut Task,
    chunk: &'static Chunk,
    address: usize,
    bytes: u8,
    source: &Source,
) {
    while !resolve_apart(entered, task, &Place::Cell(chunk, address), bytes, source) {}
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
        let start = range.start;
        let replay = |salt| Sweep::new(thread, salt, source).replay(range.clone());
        let progress = |salt| Some(replay(salt)).filter(|&reached| reached != start);
        let mut reached = task
            .salts()
            .chain(task.salts_beside())
            .find_map(progress)
            .unwrap_or(start);
        if reached == start {
            let end = range.end.min((start | (GRANULE - 1)) + 1);
            let bytes = bytes_of(start, end - start);
            let shared = chunk.tile(start).get();
            let is_whole = start.is_multiple_of(TILE) && range.len() >= TILE;
            if is_whole && shared != ELSEWHERE && asked_about.replace(start) != Some(start) {
                resolve_apart(entered, task, &Place::Tile(shared), bytes, &source);
            } else {
                in_cell(entered, task, chunk, start, bytes, &source);
                reached = end;
            }
        }
        range.start = reached;
    }
}

#[inline(never)]
fn within_granule(entered: &mut Entered, task: &mut Task, access: Access, is_unremarkable: bool) {
    let address = access.span.start;
    let bytes = bytes_of(address, access.span.end - address);
    if let Some(chunk) = chunk::find_or_map(address).filter(|_| bytes != 0) {
        let place = (chunk, address, chunk.own_value(address));
        let is_unremarkable = is_unremarkable && !entered.watches_all;
        replay_or_resolve(
            entered,
            task,
            place,
            bytes,
            access.source(),
            is_unremarkable,
        );
    }
}

/// For an access that the thread's salt kept from the cache. `is_unremarkable` says that it is in
/// a critical section that need not hear of its like.
#[inline(always)]
fn replay_or_resolve(
    entered: &mut Entered,
    task: &mut Task,
    (chunk, address, cell): (&'static Chunk, usize, u64),
    bytes: u8,
    source: Source,
    is_unremarkable: bool,
) {
    let thread = entered.thread;
    // SAFETY: the thread is in the runtime, so it has a state.
    let diverted = unsafe { Query::new(thread, thread.salt.get(), source.pc, source.op) };
    let known = 'search: {
        for salt in task.salts_beside() {
            if let Some(cover) = diverted.with_salt(salt).cover(bytes, cell) {
                break 'search Some(cover);
            }
        }
        for salt in task.salts() {
            if let Some(verdict) = diverted.with_salt(salt).verdict(bytes, cell) {
                break 'search Some(verdict);
            }
        }
        None
    };
    if let Some(verdict) = known {
        if is_unremarkable && sections::ignore(task, source.op, cell) {
            diverted.remember(bytes, cell, verdict);
        }
        let new = cell::pack(verdict.target(), diverted.iteration());
        if verdict.target() == UNCHANGED || chunk.exchange(address, cell, new) {
            return;
        }
    }
    in_cell(entered, task, chunk, address, bytes, &source);
}
