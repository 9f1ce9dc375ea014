//! A cell is one word: the number of a state, and the iteration of that state's newest entries.

use super::states::EMPTY;

/// In a cell, this says that its tile has the value. In a tile, it says that its cells have.
pub const ELSEWHERE: u64 = 0;
pub const BLANK: u64 = pack(EMPTY, 0);

#[inline(always)]
pub const fn pack(state: u32, tag: u32) -> u64 {
    (tag as u64) << 32 | state as u64
}

#[inline(always)]
pub fn state(cell: u64) -> u32 {
    cell as u32
}

#[inline(always)]
pub fn tag(cell: u64) -> u32 {
    (cell >> 32) as u32
}
