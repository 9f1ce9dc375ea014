// The bound is lowered atomically, but read as a plain number.
use std::hint::black_box;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

fn main() {
    let bound = AtomicI32::new(100);
    rayon::join(
        || bound.fetch_min(-7, Relaxed),          // race:A
        || black_box(unsafe { *bound.as_ptr() }), // race:A
    );
    assert_eq!(bound.into_inner(), -7);
}
