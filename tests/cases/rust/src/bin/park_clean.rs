// What a thread did before `unpark` precedes the return of the `park` that it ends.
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

static READY: AtomicBool = AtomicBool::new(false);
static mut ANSWER: u32 = 0;

fn main() {
    let waits: [fn(); 2] = [thread::park, || thread::park_timeout(Duration::from_secs(100))];
    for wait in waits {
        let waiter = thread::current();
        let worker = thread::spawn(move || {
            unsafe { ANSWER += 1 };
            READY.store(true, Relaxed);
            waiter.unpark();
        });
        wait();
        while !READY.swap(false, Relaxed) {
            wait();
        }
        unsafe { ANSWER *= 2 };
        worker.join().unwrap();
    }
    assert_eq!(unsafe { ANSWER }, 6);
}
