// Neighbours share a cell, but a minimum length keeps each pair in one sequential chunk.
use rayon::prelude::*;

struct Out(*mut u32);
unsafe impl Sync for Out {}

fn main() {
    let mut pairs = vec![0u32; 32];
    let out = &Out(pairs.as_mut_ptr());
    (0..64usize).into_par_iter().with_min_len(2).for_each(|i| unsafe { *out.0.add(i / 2) += 1 });
    assert_eq!(pairs, [2; 32]);
}
