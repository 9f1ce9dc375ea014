// A hash map's keys come from a thread local. That makes no other data the thread's.
use rayon::prelude::*;
use std::collections::HashMap;
use std::hint::black_box;

struct Shared(*mut u64);

unsafe impl Sync for Shared {}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().build().unwrap();
    pool.install(|| {
        black_box(HashMap::<u8, u8>::new());
        let mut sums = vec![0u64; 32];
        let shared = &Shared(sums.as_mut_ptr());
        (0..64).into_par_iter().for_each(|i| {
            black_box(HashMap::<u8, u8>::new());
            unsafe { *shared.0.add(i / 2) += 1 }; // race:A
        });
        println!("{}", sums[0]);
    });
}
