//! Checks accesses to many bytes: ranges, and pieces at a stride.

use std::sync::atomic::Ordering::Acquire;

use super::cache::UNCHANGED;
use super::sweep::Sweep;
use super::{Op, bytes_of, code, slow};
use crate::shadow::GRANULE;
use crate::shadow::chunk::PAGE;
use crate::thread::{self, Thread};

/// The instruction that makes an access.
#[derive(Clone, Copy)]
pub struct Source {
    pub op: Op,
    pub pc: usize,
    /// How many bytes it touches at a time, for reports.
    pub size: usize,
}

/// Up to this many bytes are as a rule one structure, and often read again.
const SHORT: usize = 4 * GRANULE;

/// Checks an access of any size.
#[inline(always)]
pub fn contiguous(mut address: usize, len: usize, source: Source) {
    let thread = thread::current();
    if thread.skips(address) {
        return;
    }
    let end = address.saturating_add(len);
    if len <= SHORT {
        let circumstances = thread.salt.get() ^ thread.calls.context.get();
        while address < end {
            let len = (GRANULE - address % GRANULE).min(end - address);
            let access = code(source.pc, source.op, bytes_of(address, len)) ^ circumstances;
            if unchanged_cells(thread, access, address, 0, 1) == 0 {
                break;
            }
            address += len;
        }
    }
    if address < end {
        sweep(address, end, source.pc, source.size, source.op);
    }
}

#[inline(never)]
fn sweep(start: usize, end: usize, pc: usize, size: usize, op: Op) {
    let thread = thread::current();
    let reached = Sweep::new(thread, thread.salt.get(), Source { op, pc, size }).replay(start..end);
    if reached < end {
        slow::rest(reached, pc, end - reached, op, size);
    }
}

/// Of `count` cells that are `step` bytes apart, how many of the first the access leaves as they are.
#[inline(always)]
fn unchanged_cells(thread: &Thread, access: u64, first: usize, step: usize, count: usize) -> usize {
    let mut known = None;
    for index in 0..count {
        let address = first.wrapping_add(index.wrapping_mul(step));
        let Some(chunk) = thread.directory.find(address) else {
            return index;
        };
        let old = chunk.cell(address).load(Acquire);
        // SAFETY: the thread's directory found a chunk.
        let cache = unsafe { thread.cache() };
        if known != Some(old)
            && cache.target(access, old, thread.iteration.get()) != Some(UNCHANGED)
        {
            return index;
        }
        known = Some(old);
    }
    count
}

/// Checks `count` pieces of `len` bytes that are `stride` bytes apart.
#[inline(always)]
pub fn strided(first: usize, len: usize, stride: isize, count: usize, source: Source) {
    let Some(steps) = count.checked_sub(1) else {
        return;
    };
    let step = stride.unsigned_abs();
    let extent = step.wrapping_mul(steps);
    let mut address = first.wrapping_sub(if stride < 0 { extent } else { 0 });
    let thread = thread::current();
    if thread.skips(address) || len == 0 {
        return;
    }
    if step <= len {
        return contiguous(address, extent.saturating_add(len), source);
    }
    if !step.is_multiple_of(GRANULE) || len > SHORT {
        return pieces(address, len, step, count, source);
    }
    // Each granule of the first piece heads a column of cells that the access treats alike.
    let end = address.saturating_add(len);
    while address < end {
        let len = (GRANULE - address % GRANULE).min(end - address);
        column(address, len, step, count, source);
        address += len;
    }
}

#[inline(always)]
fn column(first: usize, len: usize, step: usize, count: usize, source: Source) {
    let thread = thread::current();
    let instruction = code(source.pc, source.op, bytes_of(first, len));
    let mut done = 0;
    while done < count {
        let access = instruction ^ thread.salt.get() ^ thread.calls.context.get();
        let at = |index: usize| first.wrapping_add(index.wrapping_mul(step));
        // A verdict that is kept at hand must not outlive many collections.
        let mut most = (count - done).min(PAGE / GRANULE);
        let unchanged = unchanged_cells(thread, access, at(done), step, most);
        (done, most) = (done + unchanged, most - unchanged);
        if most > 0 {
            done += changed_cells(at(done), len, step, most, source, access);
        }
    }
}

/// Deals with at least the first of these cells, and returns with how many.
#[inline(never)]
fn changed_cells(
    first: usize,
    len: usize,
    step: usize,
    count: usize,
    source: Source,
    access: u64,
) -> usize {
    let thread = thread::current();
    let count = count.min((PAGE - first % PAGE).div_ceil(step));
    let done = Sweep::new(thread, 0, source).replay_column(access, first, step, count);
    if done == 0 {
        sweep(first, first + len, source.pc, source.size, source.op);
    }
    done.max(1)
}

#[inline(never)]
fn pieces(mut address: usize, len: usize, step: usize, mut left: usize, source: Source) {
    let thread = thread::current();
    while left > 0 && !thread.skips(address) {
        let mut sweep = Sweep::new(thread, thread.salt.get(), source);
        while left > 0 {
            let piece = address..address.saturating_add(len);
            (address, left) = (address.wrapping_add(step), left - 1);
            let reached = sweep.replay(piece.clone());
            if reached < piece.end {
                drop(sweep);
                slow::rest(
                    reached,
                    source.pc,
                    piece.end - reached,
                    source.op,
                    source.size,
                );
                break;
            }
        }
    }
}
