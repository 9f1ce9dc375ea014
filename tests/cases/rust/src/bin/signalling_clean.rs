// A barrier, a condition variable, `Once` and a parked thread each publish unlocked data.
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Barrier, Condvar, Mutex, Once};
use std::thread;

static mut CELLS: [usize; 3] = [0; 3];
static mut TABLE: usize = 0;
static mut LETTER: usize = 0;

fn main() {
    let (barrier, once) = (&Barrier::new(3), &Once::new());
    thread::scope(|s| {
        for me in 0..3 {
            s.spawn(move || {
                once.call_once(|| unsafe { TABLE = 10 });
                for round in 0..4 {
                    unsafe { CELLS[me] = TABLE + round };
                    barrier.wait();
                    assert_eq!(unsafe { CELLS[(me + 1) % 3] }, 10 + round);
                    barrier.wait();
                }
            });
        }
    });

    let (ready, changed, seen) = (Mutex::new(false), Condvar::new(), AtomicBool::new(false));
    let main = thread::current();
    thread::scope(|s| {
        s.spawn(|| {
            drop(changed.wait_while(ready.lock().unwrap(), |ready| !*ready));
            unsafe { LETTER += 1 };
            seen.store(true, Ordering::Release);
            main.unpark();
        });
        unsafe { LETTER = 1 };
        *ready.lock().unwrap() = true;
        changed.notify_one();
        while !seen.load(Ordering::Acquire) {
            thread::park();
        }
        assert_eq!(unsafe { LETTER }, 2);
    });
}
