// Checking goes on after a panic has unwound through a loop.
use rayon::prelude::*;

static mut COUNT: u32 = 0;

fn main() {
    let fail = |i| if i == 3 { std::panic::resume_unwind(Box::new(())) };
    assert!(std::panic::catch_unwind(|| (0..8).into_par_iter().for_each(fail)).is_err());
    (0..2).into_par_iter().for_each(|_| unsafe { COUNT += 1 }); // race:A
    println!("{}", unsafe { COUNT });
}
