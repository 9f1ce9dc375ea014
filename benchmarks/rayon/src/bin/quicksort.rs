//! Recursive `join`: quicksort down to short slices.

use kernels::{hash, pick, verdict};
use std::process::ExitCode;

/// Moves the last key to its sorted place, and returns that place.
fn partition(keys: &mut [u64]) -> usize {
    let last = keys.len() - 1;
    let pivot = keys[last];
    let mut smaller = 0;
    for i in 0..last {
        let is_smaller = keys[i] < pivot;
        keys.swap(i, smaller);
        smaller += usize::from(is_smaller);
    }
    keys.swap(smaller, last);
    smaller
}

fn quicksort(keys: &mut [u64]) {
    if keys.len() <= 64 {
        return keys.sort_unstable();
    }
    let pivot = partition(keys);
    let (lower, upper) = keys.split_at_mut(pivot);
    rayon::join(|| quicksort(lower), || quicksort(&mut upper[1..]));
}

fn main() -> ExitCode {
    let mut keys: Vec<u64> = (0..pick(700_000, 3_500_000, 35_000_000)).map(hash).collect();
    let fingerprint = |keys: &[u64]| keys.iter().fold(0, |sum: u64, &key| sum.wrapping_add(key));
    let before = fingerprint(&keys);
    quicksort(&mut keys);
    verdict(keys.is_sorted() && fingerprint(&keys) == before)
}
