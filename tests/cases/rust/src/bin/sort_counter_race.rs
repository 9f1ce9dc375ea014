// The comparison of a parallel sort counts its calls without a lock.
use rayon::prelude::*;

static mut CALLS: u64 = 0;

fn main() {
    let mut keys: Vec<u32> = (0..5000u32).map(|i| i.wrapping_mul(2654435761)).collect();
    keys.par_sort_by(|a, b| {
        unsafe { CALLS += 1 }; // race:A
        a.cmp(b)
    });
    println!("{} {}", keys[0], unsafe { CALLS });
}
