//! A cell is one word: the number of a state, and the iteration of that state's newest entries.

#[inline(always)]
pub fn pack(state: u32, tag: u32) -> u64 {
    u64::from(tag) << 32 | u64::from(state)
}

#[inline(always)]
pub fn state(cell: u64) -> u32 {
    cell as u32
}

#[inline(always)]
pub fn tag(cell: u64) -> u32 {
    (cell >> 32) as u32
}
