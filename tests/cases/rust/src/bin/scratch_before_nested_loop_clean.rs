// A task makes its thread's buffer, which the items of its own loop then use and replace.
use rayon::prelude::*;
use std::cell::RefCell;

thread_local! {
    static SCRATCH: RefCell<Vec<Vec<u64>>> = const { RefCell::new(Vec::new()) };
}

fn main() {
    (0..4).into_par_iter().for_each(|_| {
        SCRATCH.with_borrow_mut(|rows| *rows = vec![vec![0; 8]; 2]);
        (0..40).into_par_iter().for_each(|i| {
            SCRATCH.with_borrow_mut(|rows| {
                rows.resize(2, vec![0; 8]);
                rows[0][0] += i;
                rows[1].push(i);
                if i % 7 == 1 {
                    rows[0] = vec![i; 8];
                }
            });
        });
    });
}
