// Each thread has its own count, but the total is shared.
use rayon::prelude::*;
use std::cell::Cell;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use thread_local::ThreadLocal;

fn main() {
    let counts = ThreadLocal::new();
    let mut total = Box::new(0u32);
    let shared = AtomicPtr::new(&mut *total);
    (0..64).into_par_iter().for_each(|_| {
        let count = counts.get_or(|| Cell::new(0));
        count.set(count.get() + 1);
        unsafe { *shared.load(Relaxed) += count.get() }; // race:A
    });
    assert!(*total > 0);
}
