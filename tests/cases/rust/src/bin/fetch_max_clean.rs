// A high-water mark publishes the rows below it.
use std::sync::atomic::{AtomicUsize, Ordering::*};
use std::thread;

static mut ROWS: [u32; 4] = [0; 4];

fn main() {
    let filled = AtomicUsize::new(0);
    thread::scope(|s| {
        s.spawn(|| {
            for row in 0..4 {
                unsafe { ROWS[row] = 1 };
                assert_eq!(filled.fetch_max(row + 1, Release), row);
            }
        });
        while filled.load(Acquire) < 4 {
            thread::yield_now();
        }
        assert_eq!(unsafe { ROWS }, [1; 4]);
    });
}
