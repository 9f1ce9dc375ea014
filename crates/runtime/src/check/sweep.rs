//! Replays one instruction's cached transitions on many cells.
//!
//! Neighbouring cells are as a rule in one state, so one transition serves a whole run of them. It
//! is stored under the page's lock, which costs one locked instruction instead of one for each cell.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};
use std::sync::atomic::compiler_fence;

use super::cache::UNCHANGED;
use super::ranges::Source;
use super::{bytes_of, code};
use crate::protocols::page_lock::Held;
use crate::shadow::chunk::{Chunk, PAGE, Plane};
use crate::shadow::{GRANULE, cell};
use crate::thread::Thread;

/// It may hold a page's lock, so drop it before waiting.
pub struct Sweep<'a> {
    thread: &'a Thread,
    source: Source,
    /// All of a transition's key but the instruction and the cell.
    circumstances: u64,
    /// The number of the page whose lock this holds.
    held: Option<(usize, Held)>,
}

impl<'a> Sweep<'a> {
    #[inline(always)]
    pub fn new(thread: &'a Thread, salt: u64, source: Source) -> Self {
        Self {
            thread,
            source,
            circumstances: salt ^ thread.calls.context.get(),
            held: None,
        }
    }

    /// Returns the first address that the slow path must see to, or the end.
    #[inline(always)]
    pub fn replay(&mut self, range: Range<usize>) -> usize {
        let mut address = range.start;
        while address < range.end {
            let end = range.end.min((address | (PAGE - 1)).saturating_add(1));
            let Some(chunk) = self.thread.directory.find(address) else {
                break;
            };
            while address < end {
                match self.replay_run(chunk, address..end) {
                    Some(reached) => address = reached,
                    None => return address,
                }
            }
        }
        address
    }

    /// Deals with the first granules of `range`, which lies in one page. Returns where they end.
    #[inline(always)]
    fn replay_run(&mut self, chunk: &'static Chunk, range: Range<usize>) -> Option<usize> {
        let address = range.start;
        let len = (GRANULE - address % GRANULE).min(range.len());
        let Source { op, pc, .. } = self.source;
        let access = code(pc, op, bytes_of(address, len)) ^ self.circumstances;
        let iteration = self.thread.iteration.get();
        if !chunk.is_used(Plane::Cells, address) {
            chunk.start_using_cells(address);
        }
        let old = chunk.cell(address).load(Acquire);
        // SAFETY: the thread's directory found a chunk.
        let cache = unsafe { self.thread.cache() };
        let (target, alike) = cache.target_for_all(access, old, iteration)?;
        let new = (target != UNCHANGED).then(|| cell::pack(target, iteration));
        if let Some(new) = new
            && !self.hold(chunk, address)
        {
            return chunk.exchange(address, old, new).then_some(address + len);
        }
        // This looks at the first cell again, which may have changed before the lock was held.
        let whole = if len == GRANULE {
            range.len() / GRANULE
        } else {
            1
        };
        let count = alike.replace(chunk.cells_from(address, whole), new);
        Some(address + count * len)
    }

    /// Returns how many of these cells, which lie in one page, the cache dealt with.
    #[inline(always)]
    pub fn replay_column(&mut self, access: u64, first: usize, step: usize, count: usize) -> usize {
        let Some(chunk) = self.thread.directory.find(first) else {
            return 0;
        };
        if !chunk.is_used(Plane::Cells, first) || !self.hold(chunk, first) {
            return 0;
        }
        let iteration = self.thread.iteration.get();
        // SAFETY: the thread's directory found a chunk.
        let cache = unsafe { self.thread.cache() };
        for index in 0..count {
            let slot = chunk.cell(first + index * step);
            match cache.target(access, slot.load(Acquire), iteration) {
                None => return index,
                Some(UNCHANGED) => {}
                Some(target) => slot.store(cell::pack(target, iteration), Release),
            }
        }
        count
    }

    #[inline(always)]
    fn hold(&mut self, chunk: &'static Chunk, address: usize) -> bool {
        let page = address / PAGE;
        if self.held.as_ref().is_some_and(|held| held.0 == page) {
            return true;
        }
        self.release();
        // A signal handler leaves the lock to the sweep that it interrupted.
        if self.thread.is_sweeping.replace(true) {
            return false;
        }
        compiler_fence(SeqCst);
        self.held = chunk.lock(address).try_hold().map(|held| (page, held));
        if self.held.is_none() {
            self.thread.stop_sweeping();
        }
        self.held.is_some()
    }

    #[inline(always)]
    fn release(&mut self) {
        if self.held.take().is_some() {
            compiler_fence(SeqCst);
            self.thread.stop_sweeping();
        }
    }
}

impl Drop for Sweep<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.release();
    }
}
