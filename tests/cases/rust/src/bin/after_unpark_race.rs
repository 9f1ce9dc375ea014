// The answer is written only after the waiter has been woken.
use std::hint::black_box;
use std::thread;

static mut ANSWER: u32 = 0;

fn main() {
    let waiter = thread::current();
    thread::scope(|s| {
        s.spawn(|| {
            waiter.unpark();
            unsafe { ANSWER = black_box(42) }; // race:A
        });
        thread::park();
        black_box(unsafe { ANSWER }); // race:A
    });
}
