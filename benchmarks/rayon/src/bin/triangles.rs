//! Parallel iterators over sparse, read-shared data: counts the triangles of a graph, in two ways.

use kernels::{hash, pick, verdict};
use rayon::prelude::*;
use std::process::ExitCode;

/// The size of the intersection of two sorted lists.
fn common(a: &[u32], b: &[u32]) -> usize {
    let (mut i, mut j, mut count) = (0, 0, 0);
    while let (Some(x), Some(y)) = (a.get(i), b.get(j)) {
        count += usize::from(x == y);
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    count
}

fn main() -> ExitCode {
    const DEGREE: usize = 12;
    let n = pick(10_000, 50_000, 500_000);
    // Each vertex lists its higher neighbours, half of them near and half anywhere.
    let higher: Vec<Vec<u32>> = (0..n)
        .into_par_iter()
        .map(|vertex| {
            let reach = |edge: usize| if edge % 2 == 0 { 40 } else { n };
            let mut list: Vec<u32> = (0..DEGREE)
                .map(|edge| vertex + 1 + hash(vertex * DEGREE + edge) as usize % reach(edge))
                .filter(|&other| other < n)
                .map(|other| other as u32)
                .collect();
            list.sort_unstable();
            list.dedup();
            list
        })
        .collect();

    let count = |shared: fn(&[u32], &[u32]) -> usize| -> usize {
        let through = |list: &Vec<u32>| -> usize {
            let lists = list.iter().map(|&other| &higher[other as usize]);
            lists.map(|theirs| shared(list, theirs)).sum()
        };
        higher.par_iter().map(through).sum()
    };
    let by_merging = count(common);
    let by_searching = count(|a, b| a.iter().filter(|x| b.binary_search(x).is_ok()).count());
    verdict(by_merging > 0 && by_merging == by_searching)
}
