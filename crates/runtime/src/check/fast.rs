//! The common case of an access: no allocation, no lock and, as a rule, no store.

use super::ranges::{self, Source};
use super::{Op, bytes_of, code, slow};
use crate::shadow::GRANULE;
use crate::thread::{self, Thread};

/// Returns whether the cache dealt with these bytes of one granule.
#[inline(always)]
fn replay(thread: &Thread, address: usize, code: u64) -> bool {
    let Some(chunk) = thread.directory.find(address) else {
        return false;
    };
    let access = code ^ thread.salt.get() ^ thread.calls.context.get();
    // SAFETY: the thread's directory found a chunk.
    unsafe { thread.cache() }.replay(access, chunk, address, thread.iteration.get())
}

/// Checks an access of 1, 2, 4 or 8 bytes.
#[inline(always)]
pub fn small(address: usize, size: usize, op: Op, pc: usize) {
    let thread = thread::current();
    if thread.skips(address) {
        return;
    }
    let fits = address % GRANULE + size <= GRANULE;
    if !(fits && replay(thread, address, code(pc, op, bytes_of(address, size)))) {
        slow::access(address, pc, size, op);
    }
}

/// Checks an access of any size.
#[inline]
pub fn range(address: usize, size: usize, op: Op, pc: usize) {
    ranges::contiguous(address, size, Source { op, pc, size });
}
