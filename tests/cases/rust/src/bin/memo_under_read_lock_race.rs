// One reader fills a cache that later readers only look at. Nothing keeps readers apart.
use rayon::prelude::*;
use std::cell::UnsafeCell;
use std::sync::RwLock;
use std::time::Duration;

struct Memo(UnsafeCell<u64>);

unsafe impl Sync for Memo {}

fn main() {
    let memo = RwLock::new(Memo(UnsafeCell::new(0)));
    (0..4).into_par_iter().for_each(|i| {
        std::thread::sleep(Duration::from_millis(10 * i));
        let guard = memo.read().unwrap();
        let known = unsafe { guard.0.get().read_volatile() }; // race:A
        if known == 0 {
            unsafe { guard.0.get().write_volatile(42) }; // race:A
        }
    });
}
