// Whichever item comes first builds the table, so the table does not order the write of the first.
// may need: confirm
use rayon::prelude::*;
use std::sync::OnceLock;

static TABLE: OnceLock<Vec<u64>> = OnceLock::new();
static mut SCALE: u64 = 1;

fn main() {
    let term = |i: usize| {
        if i == 0 {
            unsafe { SCALE = 10 }; // race:A
        }
        let table = TABLE.get_or_init(|| (0..8).map(|n| n * n).collect());
        table[i] * unsafe { SCALE } // race:A
    };
    println!("{}", (0..8usize).into_par_iter().map(term).sum::<u64>());
}
