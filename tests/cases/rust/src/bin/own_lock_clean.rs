// An annotated spin lock guards a total, a signal publishes a limit, and a pool recycles one buffer.
use fastracer_annotations::{self as fastracer, unchecked};
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

static TAKEN: AtomicBool = AtomicBool::new(false);
static BUFFER_TAKEN: AtomicBool = AtomicBool::new(false);
static READY: AtomicBool = AtomicBool::new(false);
static mut BUFFER: [u64; 4] = [0; 4];
static mut TOTAL: u64 = 0;
static mut LIMIT: u64 = 0;

fn holding(flag: &AtomicBool, body: impl FnOnce()) {
    while unchecked(|| flag.swap(true, SeqCst)) {
        std::thread::yield_now();
    }
    body();
    unchecked(|| flag.store(false, SeqCst));
}

fn main() {
    std::thread::spawn(|| {
        unsafe { LIMIT = 50 };
        fastracer::release(&READY);
        unchecked(|| READY.store(true, SeqCst));
    });
    while !unchecked(|| READY.load(SeqCst)) {
        std::thread::yield_now();
    }
    fastracer::acquire(&READY);
    (0..unsafe { LIMIT }).into_par_iter().for_each(|i| {
        holding(&BUFFER_TAKEN, || {
            fastracer::fresh(&raw const BUFFER, 1);
            unsafe { BUFFER = [i; 4] };
        });
        holding(&TAKEN, || {
            fastracer::locked(&TAKEN);
            unsafe { TOTAL += i };
            fastracer::unlocking(&TAKEN);
        });
    });
    assert_eq!(unsafe { TOTAL }, 1225);
}
