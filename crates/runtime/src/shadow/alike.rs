//! Finds how far a run of cells is in one state, with vector instructions where there are any.

use std::ops::RangeInclusive;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::cell;
use crate::platform;

/// The cells with one state, and a tag within some range.
#[derive(Clone, Copy)]
pub struct Alike {
    least: u64,
    /// How far each half of a cell may be above that of `least`.
    spread: u64,
}

impl Alike {
    #[inline(always)]
    pub fn new(state: u32, tags: RangeInclusive<u32>) -> Self {
        Self {
            least: cell::pack(state, *tags.start()),
            spread: cell::pack(0, tags.end() - tags.start()),
        }
    }

    #[inline(always)]
    pub fn holds(self, value: u64) -> bool {
        value.wrapping_sub(self.least).rotate_left(32) <= self.spread >> 32
    }

    /// Returns how many of the first cells are such, after giving them the value `new`, if any.
    /// For that, the caller must hold their page's lock.
    #[inline(always)]
    pub fn replace(self, cells: &[AtomicU64], new: Option<u64>) -> usize {
        let mut count = platform::replace_run(cells, (self.least, self.spread), new);
        while let Some(slot) = cells.get(count)
            && self.holds(slot.load(Relaxed))
        {
            if let Some(new) = new {
                slot.store(new, Relaxed);
            }
            count += 1;
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_ends_at_the_first_other_state_or_tag() {
        let member = |index: usize| cell::pack(7, 10 + index as u32 % 3);
        let new = cell::pack(9, 1);
        for other in [
            cell::pack(6, 11),
            cell::pack(8, 10),
            cell::pack(7, 9),
            cell::pack(7, 13),
        ] {
            for end in 0..=40 {
                let before = |index| if index == end { other } else { member(index) };
                let cells: Vec<_> = (0..40).map(before).map(AtomicU64::new).collect();
                let alike = Alike::new(7, 10..=12);
                assert_eq!(alike.replace(&cells, None), end);
                assert_eq!(alike.replace(&cells, Some(new)), end);
                for (index, slot) in cells.iter().enumerate() {
                    assert_eq!(
                        slot.load(Relaxed),
                        if index < end { new } else { before(index) }
                    );
                }
            }
        }
    }
}
