// A relaxed flag says that the data is ready, but publishes nothing.
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static READY: AtomicBool = AtomicBool::new(false);
static mut DATA: u32 = 0;

fn main() {
    let writer = std::thread::spawn(|| {
        unsafe { DATA = black_box(9) }; // race:A
        READY.store(true, Relaxed);
    });
    while !READY.load(Relaxed) {
        std::thread::yield_now();
    }
    black_box(unsafe { DATA }); // race:A
    writer.join().unwrap();
}
