// A hit counter is bumped under the read lock, which many tasks hold at once.
use rayon::prelude::*;
use std::sync::RwLock;

static mut HITS: u64 = 0;

fn main() {
    let table = RwLock::new(vec![3u64; 8]);
    (0..8usize).into_par_iter().for_each(|i| {
        let table = table.read().unwrap();
        let weight = table[i];
        unsafe { HITS += weight }; // race:A
    });
    println!("{}", unsafe { HITS });
}
