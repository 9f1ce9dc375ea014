//! The calls that only our instrumentation pass makes.

use fastracer_core::streams::{self, Stream};

use crate::check::Op;
use crate::check::ranges::{self, Source};
use crate::events;
use crate::platform::{self, entry_point};

/// `access` holds the size of the program's own access, above two bits for the operation.
#[inline(always)]
fn source(access: usize) -> Source {
    let op = match access & 3 {
        0 => Op::Read,
        1 => Op::Write,
        _ => Op::Update,
    };
    Source {
        op,
        pc: platform::caller(),
        size: access >> 2,
    }
}

extern "C" fn range(address: usize, size: usize, access: usize) {
    ranges::contiguous(address, size, source(access));
}
entry_point!("__fastracer_range" => range);

extern "C" fn strided(first: usize, size: usize, stride: isize, count: usize, access: usize) {
    ranges::strided(first, size, stride, count, source(access));
}
entry_point!("__fastracer_strided" => strided);

extern "C" fn independent(streams: *const Stream, count: usize, trips: usize) -> usize {
    // SAFETY: the pass has filled an array of this length on the caller's stack.
    let streams = unsafe { std::slice::from_raw_parts(streams, count) };
    streams::are_independent(streams, trips).into()
}
entry_point!("__fastracer_independent" => independent);

extern "C" fn absorb_iterations(count: u64) {
    events::absorb_iterations(count);
}
entry_point!("__fastracer_absorb_iterations" => absorb_iterations);
