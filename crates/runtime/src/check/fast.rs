//! The common case of an access: no allocation, no lock and, as a rule, no store.
//!
//! Each stage is a function that continues in the next, so that none has registers to save.

use std::sync::atomic::Ordering::Acquire;

use super::{cached_words, ranges, slow};
use crate::base::Op;
use crate::shadow::bytes_of;
use crate::shadow::chunk::Chunk;
use crate::shadow::words::{MORE, Slot, Snapshot, is_busy, is_word};
use crate::shadow::{GRANULE, cell};
use crate::thread::cache::{Query, UNCHANGED};
use crate::thread::{self, Thread};

/// Checks an access of `SIZE` bytes, whose operation has the number `OP`.
#[inline(always)]
pub fn sized<const SIZE: usize, const OP: u8>(address: usize, pc: usize) {
    let thread = thread::current();
    if !thread.skips(address) {
        outside_window::<SIZE, OP>(address, pc, thread);
    }
}

/// [`sized`], for an address that the calling thread does not skip.
#[inline(always)]
pub fn outside_window<const SIZE: usize, const OP: u8>(address: usize, pc: usize, thread: &Thread) {
    let op = const { Op::numbered(OP) };
    if SIZE > GRANULE {
        if !ranges::is_covered(address, SIZE, pc, op, thread) {
            ranges::uncovered(address, SIZE, pc, SIZE, op);
        }
        return;
    }
    if address % GRANULE + SIZE > GRANULE {
        return as_range::<SIZE, OP>(address, pc);
    }
    let Some(chunk) = thread.directory.find(address) else {
        return as_range::<SIZE, OP>(address, pc);
    };
    let old = chunk.cell(address).load(Acquire);
    thread.count_accesses(1);
    if is_word(old) {
        if !thread.present.covers(op, bytes_of(address, SIZE), old) {
            in_words::<SIZE, OP>(address, pc, thread, chunk, old);
        }
        return;
    }
    // SAFETY: the thread's directory found a chunk.
    let query = unsafe { Query::new(thread, thread.task_key.get(), pc, op) };
    if !query.covers().include(bytes_of(address, SIZE), old) {
        by_transition::<SIZE, OP>(address, pc, thread, chunk, old);
    }
}

#[inline(always)]
fn in_words<const SIZE: usize, const OP: u8>(
    address: usize,
    pc: usize,
    thread: &Thread,
    chunk: &'static Chunk,
    cell: u64,
) {
    if cell & MORE == 0 {
        return cached_words::in_word::<SIZE, OP>(address, pc, thread, chunk, cell, 0);
    }
    let old = Slot { chunk, address }.with_second(cell);
    if old.has_list() || is_busy(cell) || thread.present.minds_others() {
        return unless_checked::<SIZE, OP>(address, pc, thread, chunk, cell, old.second);
    }
    let (op, bytes) = (const { Op::numbered(OP) }, bytes_of(address, SIZE));
    if !thread.present.second_covers(op, bytes, old.second) {
        cached_words::in_pair::<SIZE, OP>(address, pc, thread, chunk, cell, old.second);
    }
}

#[inline(never)]
extern "C" fn unless_checked<const SIZE: usize, const OP: u8>(
    address: usize,
    pc: usize,
    thread: &Thread,
    chunk: &'static Chunk,
    cell: u64,
    second: u64,
) {
    // SAFETY: the thread's directory found a chunk.
    if unsafe { thread.has_checked(address, const { Op::numbered(OP) }, bytes_of(address, SIZE)) } {
        return;
    }
    match (Snapshot { cell, second }).has_list() {
        true => cached_words::in_list::<SIZE, OP>(address, pc, thread, chunk, cell, second),
        false => cached_words::in_pair::<SIZE, OP>(address, pc, thread, chunk, cell, second),
    }
}

#[cold]
#[inline(never)]
extern "C" fn as_range<const SIZE: usize, const OP: u8>(address: usize, pc: usize) {
    ranges::contiguous(address, SIZE, pc, SIZE, const { Op::numbered(OP) });
}

#[inline(never)]
extern "C" fn by_transition<const SIZE: usize, const OP: u8>(
    address: usize,
    pc: usize,
    thread: &Thread,
    chunk: &'static Chunk,
    old: u64,
) {
    let op = const { Op::numbered(OP) };
    // SAFETY: the thread's directory found a chunk.
    let query = unsafe { Query::new(thread, thread.task_key.get(), pc, op) };
    let Some(verdict) = query.transition(bytes_of(address, SIZE), old) else {
        return match thread.may_visit() {
            true => cached_words::in_state::<SIZE, OP>(address, pc, thread, chunk, old, 0),
            false => slow::access(address, pc, SIZE, op),
        };
    };
    let new = cell::pack(verdict.target(), query.iteration());
    if verdict.target() != UNCHANGED && !chunk.try_exchange(address, old, new) {
        after_collision::<SIZE, OP>(address, pc, chunk);
    }
}

#[cold]
#[inline(never)]
extern "C" fn after_collision<const SIZE: usize, const OP: u8>(
    address: usize,
    pc: usize,
    chunk: &Chunk,
) {
    chunk.lock(address).wait();
    slow::access(address, pc, SIZE, const { Op::numbered(OP) });
}

/// Checks an access of any size.
#[inline]
pub fn range(address: usize, size: usize, op: Op, pc: usize) {
    ranges::contiguous(address, size, pc, size, op);
}
