//! Finds how far a run of cells is in one state, with vector instructions where there are any.

use std::arch::x86_64::*;
use std::ops::RangeInclusive;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::cell;

const LANES: usize = 4;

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
        let mut count = 0;
        if cells.len() >= 2 * LANES && is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            count = unsafe { self.replace_vectors(cells, new) };
        }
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

    /// Stops at the first pair of vectors that has another cell in it.
    #[target_feature(enable = "avx2")]
    fn replace_vectors(self, cells: &[AtomicU64], new: Option<u64>) -> usize {
        let splat = |value: u64| _mm256_set1_epi64x(value.cast_signed());
        let (least, spread) = (splat(self.least), splat(self.spread));
        let mut count = 0;
        for group in cells.chunks_exact(2 * LANES) {
            let vectors = group.as_ptr().cast::<[__m256i; 2]>().cast_mut();
            // SAFETY: the group is two vectors long, and x86-64 tears no aligned word of a vector.
            let [low, high] = unsafe { vectors.read_unaligned() };
            let above =
                _mm256_max_epu32(_mm256_sub_epi32(low, least), _mm256_sub_epi32(high, least));
            let within = _mm256_cmpeq_epi32(_mm256_max_epu32(above, spread), spread);
            if _mm256_movemask_epi8(within) != -1 {
                break;
            }
            if let Some(new) = new {
                // SAFETY: as above, and atomics may be written through a shared reference.
                unsafe { vectors.write_unaligned([splat(new); 2]) };
            }
            count += group.len();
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
