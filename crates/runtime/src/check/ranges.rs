//! Checks accesses to many neighbouring bytes.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::cached_words;
use super::holder::Holder;
use super::slow;
use super::sweep::Sweep;
use crate::base::{Op, Source};
use crate::shadow::GRANULE;
use crate::shadow::chunk::{Chunk, PAGE};
use crate::shadow::words::is_word;
use crate::shadow::{cell, constants};
use crate::thread::cache::{Query, UNCHANGED};
use crate::thread::{self, Route, Thread, repeats};

/// Up to this many bytes are as a rule one structure or a short row, and often read again.
pub const SHORT: usize = 12 * GRANULE;

/// Whether a range is short, and each of its granules is known to need no record at all.
#[inline(always)]
pub fn is_covered(address: usize, len: usize, pc: usize, op: Op, thread: &Thread) -> bool {
    if len > SHORT || address % PAGE + len > PAGE {
        return false;
    }
    let Some(chunk) = thread.directory.find(address) else {
        return false;
    };
    // SAFETY: the thread's directory found a chunk.
    let covers = unsafe { Query::new(thread, thread.task_key.get(), pc, op) }.covers();
    thread.count_accesses(1);
    let mut known = u64::MAX;
    // SAFETY: the range lies in one page.
    for slot in unsafe { chunk.cells_in_page(address, len) } {
        let old = slot.load(Acquire);
        let is_covered = || match is_word(old) {
            true => thread.present.covers(op, u8::MAX, old),
            false => covers.include(u8::MAX, old),
        };
        if old != known && !is_covered() {
            return false;
        }
        known = old;
    }
    true
}

/// Checks an access of any size.
#[inline(never)]
pub extern "C" fn contiguous(address: usize, len: usize, pc: usize, size: usize, op: Op) {
    let thread = thread::current();
    if !thread.skips(address) && !is_covered(address, len, pc, op, thread) {
        uncovered(address, len, pc, size, op);
    }
}

/// [`contiguous`], at an address that the thread does not skip.
#[inline(always)]
pub fn uncovered(address: usize, len: usize, pc: usize, size: usize, op: Op) {
    if !op.writes()
        && constants::include(address)
        && constants::include(address.wrapping_add(len).wrapping_sub(1))
    {
        return;
    }
    let is_short = (1..=SHORT).contains(&len) && address % PAGE + len <= PAGE;
    match thread::current().directory.find(address) {
        Some(chunk) if is_short => short(address, address + len, pc, size, op, chunk),
        _ => long(address, len, pc, size, op),
    }
}

/// The bytes of the first granule of a range.
#[inline(always)]
pub fn first_bytes(address: usize, end: usize) -> u8 {
    let after = (address | (GRANULE - 1)).saturating_sub(end - 1);
    (u8::MAX << (address % GRANULE)) & (u8::MAX >> after)
}

/// Checks a range within one page.
#[inline(never)]
extern "C" fn short(
    mut address: usize,
    end: usize,
    pc: usize,
    size: usize,
    op: Op,
    chunk: &'static Chunk,
) {
    let thread = thread::current();
    let (mut old, mut bytes);
    loop {
        address = cached_words::in_range(thread, chunk, address..end, Source { op, pc, size });
        if address >= end {
            return;
        }
        (old, bytes) = (chunk.cell(address).load(Acquire), first_bytes(address, end));
        if !is_word(old) {
            break;
        }
        if !thread.present.covers(op, bytes, old) {
            cached_words::in_runtime(address, pc, size, op, bytes);
        }
        address = (address | (GRANULE - 1)) + 1;
        if address >= end {
            return;
        }
    }
    // SAFETY: the thread's directory found a chunk.
    let query = unsafe { Query::new(thread, thread.task_key.get(), pc, op) };
    let mut verdict = query.verdict(bytes, old);
    let mut holder = Holder::new(thread);
    while let Some(target) = verdict.map(|it| it.target()) {
        let (slot, new) = (chunk.cell(address), cell::pack(target, query.iteration()));
        let next = (address | (GRANULE - 1)) + 1;
        // The lock costs as much as one exchange.
        if target == UNCHANGED {
        } else if (next < end || holder.holds(address)) && holder.hold(chunk, address) {
            if slot.load(Acquire) != old {
                break;
            }
            slot.store(new, Release);
        } else if !chunk.exchange(address, old, new) {
            break;
        }
        address = next;
        if address >= end {
            return;
        }
        let next = (chunk.cell(address).load(Acquire), first_bytes(address, end));
        if next != (old, bytes) {
            (old, bytes) = next;
            verdict = query.verdict(bytes, old);
        }
    }
    drop(holder);
    if thread.route() != Route::Plain {
        return slow::rest(address, pc, end - address, op, size);
    }
    let next = slow::short(address, pc, size, op, end, chunk);
    if next < end {
        contiguous(next, end - next, pc, size, op);
    }
}

#[inline(never)]
extern "C" fn long(address: usize, len: usize, pc: usize, size: usize, op: Op) {
    let (thread, source) = (thread::current(), Source { op, pc, size });
    if repeats::is_read_again(thread, source, [address, len, 0, 1]) {
        return;
    }
    let Range { start, end } =
        repeats::new_part(thread, source, address..address.saturating_add(len));
    if thread.has_state() {
        thread.count_accesses((end - start) / GRANULE);
    }
    let reached = Sweep::new(thread, thread.task_key.get(), source).replay(start..end);
    if reached < end {
        slow::rest(reached, pc, end - reached, op, size);
    }
}
