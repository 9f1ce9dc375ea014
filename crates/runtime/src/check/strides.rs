//! Checks pieces at a stride, such as one field of each element of an array.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::holder::Holder;
use super::ranges::{self, first_bytes};
use super::{cached_words, slow};
use crate::base::Source;
use crate::shadow::GRANULE;
use crate::shadow::cell::{self, ELSEWHERE};
use crate::shadow::chunk::{CHUNK, Chunk, PAGE};
use crate::shadow::words::is_word;
use crate::thread::cache::{Query, UNCHANGED};
use crate::thread::{self, Thread, repeats};

/// A longer piece is a range of its own.
const WIDEST: usize = 48 * GRANULE;
/// Fewer pieces are as quick to check again.
const WORTH_REMEMBERING: usize = 4;

/// Checks `count` pieces of `len` bytes that are `stride` bytes apart.
#[inline(always)]
pub fn check(first: usize, len: usize, stride: isize, count: usize, source: Source) {
    let Some(steps) = count.checked_sub(1) else {
        return;
    };
    let step = stride.unsigned_abs();
    let extent = step.wrapping_mul(steps);
    let start = first.wrapping_sub(if stride < 0 { extent } else { 0 });
    let thread = thread::current();
    let Source { op, pc, size } = source;
    match (
        thread.skips(start),
        thread.skips(start.wrapping_add(extent)),
    ) {
        _ if len == 0 => return,
        (true, true) => return,
        (false, false) => {}
        _ => return one_by_one(start, len, step, count, &source),
    }
    if step <= len || count == 1 {
        return ranges::contiguous(start, extent.saturating_add(len), pc, size, op);
    }
    thread.count_accesses(count);
    if count >= WORTH_REMEMBERING
        && repeats::is_read_again(thread, source, [start, len, step, count])
    {
        return;
    }
    if !(step.is_multiple_of(GRANULE)
        && is_covered(thread, start..start + len, step, extent, source))
    {
        check_apart(start, len, step, count, &source);
    }
}

/// Whether all the pieces that start up to `extent` after `first` are known to need no record.
#[inline(always)]
fn is_covered(
    thread: &Thread,
    first: Range<usize>,
    step: usize,
    extent: usize,
    source: Source,
) -> bool {
    let is_near = first.len() <= WIDEST
        && extent < CHUNK
        && first.start % CHUNK + first.len() + extent <= CHUNK;
    let Some(chunk) = thread.directory.find(first.start).filter(|_| is_near) else {
        return false;
    };
    // SAFETY: the thread's directory found a chunk.
    let covers =
        unsafe { Query::new(thread, thread.task_key.get(), source.pc, source.op) }.covers();
    let mut address = first.start;
    while address < first.end {
        let (bytes, mut known) = (first_bytes(address, first.end), u64::MAX);
        let (mut at, last) = (address, address + extent);
        while at <= last {
            let old = chunk.cell(at).load(Acquire);
            if old != known && !covers.include(bytes, old) {
                return false;
            }
            (known, at) = (old, at + step);
        }
        address = (address | (GRANULE - 1)) + 1;
    }
    true
}

/// For a run from the thread's own frames to other memory.
#[cold]
fn one_by_one(
    start: usize,
    len: usize,
    step: usize,
    count: usize,
    &Source { op, pc, size }: &Source,
) {
    for index in 0..count {
        ranges::contiguous(
            start.wrapping_add(index.wrapping_mul(step)),
            len,
            pc,
            size,
            op,
        );
    }
}

#[inline(never)]
fn check_apart(start: usize, len: usize, step: usize, count: usize, &source: &Source) {
    let (thread, Source { op, pc, size }) = (thread::current(), source);
    let (mut piece, mut left) = (start, count);
    while left > 0 {
        let last = (piece | (PAGE - 1)).saturating_sub(len - 1);
        let chunk = thread.directory.find(piece);
        if let Some(chunk) =
            chunk.filter(|_| len <= WIDEST && piece.saturating_add(2 * step) <= last)
        {
            let final_piece = last.min(piece.saturating_add((left - 1).saturating_mul(step)));
            // States are left to sweeps, which change a page of them at once.
            if is_word(chunk.cell(piece).load(Acquire)) {
                let pieces = (piece..piece + len, step, final_piece);
                let reached =
                    cached_words::in_pieces(thread, chunk, pieces, source).min(final_piece + len);
                let done = ((reached - piece + step - len) / step).min(left);
                if done == 0 {
                    ranges::contiguous(piece, len, pc, size, op);
                }
                (piece, left) = (piece.saturating_add(done.max(1) * step), left - done.max(1));
                continue;
            }
            let mut page = Page {
                chunk,
                source,
                holder: Holder::new(thread),
                known: [UNKNOWN; 2 * GRANULE],
            };
            while left > 0 && piece <= last {
                page.check(piece, piece + len);
                (piece, left) = (piece.saturating_add(step), left - 1);
            }
        } else {
            ranges::contiguous(piece, len, pc, size, op);
            (piece, left) = (piece.saturating_add(step), left - 1);
        }
    }
}

/// A cell's value, and what the access makes of it.
type Change = (u64, u64);

const UNKNOWN: Change = (u64::MAX, u64::MAX);

/// The pieces that lie in one page. Changes are known only while its lock is held.
struct Page<'a> {
    chunk: &'static Chunk,
    source: Source,
    holder: Holder<'a>,
    /// For a whole granule, then for a first one by where it starts, then for a last by where it ends.
    known: [Change; 2 * GRANULE],
}

impl Page<'_> {
    #[inline(always)]
    fn check(&mut self, mut address: usize, end: usize) {
        if !address.is_multiple_of(GRANULE) {
            self.check_cell(address, end, address % GRANULE);
            address = (address | (GRANULE - 1)) + 1;
        }
        while address + GRANULE <= end {
            self.check_cell(address, end, 0);
            address += GRANULE;
        }
        if address < end {
            self.check_cell(address, end, GRANULE + end % GRANULE);
        }
    }

    #[inline(always)]
    fn check_cell(&mut self, address: usize, end: usize, kind: usize) {
        let (slot, (old, new)) = (self.chunk.cell(address), self.known[kind]);
        if slot.load(Acquire) != old {
            self.learn(address, first_bytes(address, end), kind);
        } else if new != old {
            slot.store(new, Release);
        }
    }

    #[inline(never)]
    fn learn(&mut self, address: usize, bytes: u8, kind: usize) {
        let (thread, Source { op, pc, size }) = (thread::current(), self.source);
        // SAFETY: the thread's directory found a chunk.
        let query = unsafe { Query::new(thread, thread.task_key.get(), pc, op) };
        let slot = self.chunk.cell(address);
        if self.chunk.tile(address).get() != ELSEWHERE && self.holder.hold(self.chunk, address) {
            self.chunk.prepare_pages_after(address);
            self.chunk.split_held(address);
        }
        let old = slot.load(Acquire);
        match query.verdict(bytes, old).map(|it| it.target()) {
            Some(UNCHANGED) => self.known[kind] = (old, old),
            Some(target) if self.holder.hold(self.chunk, address) && slot.load(Acquire) == old => {
                self.known[kind] = (old, cell::pack(target, query.iteration()));
                slot.store(self.known[kind].1, Release);
            }
            _ => {
                self.holder.release();
                self.known = [UNKNOWN; 2 * GRANULE];
                slow::in_granule(address, pc, size, op, bytes);
            }
        }
    }
}
