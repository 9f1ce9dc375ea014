// A vector grows, and so moves, while a thread has a pointer into it.
use std::thread;
use std::time::Duration;

struct First(*mut u64);

unsafe impl Sync for First {}

fn main() {
    let mut values = vec![1u64; 4];
    let first = &First(values.as_mut_ptr());
    thread::scope(|scope| {
        scope.spawn(move || unsafe { { first }.0.write_volatile(3) }); // race:A
        thread::sleep(Duration::from_millis(200));
        values.reserve(10_000); // race:A
    });
}
