// The first thread has finished when its handle is dropped, but only a join would promise that.
use std::hint::black_box;

static mut LAST: u32 = 0;

fn main() {
    std::thread::scope(|s| {
        let first = s.spawn(|| unsafe { LAST = black_box(1) }); // race:A
        while !first.is_finished() {
            std::thread::yield_now();
        }
        drop(first);
        s.spawn(|| unsafe { LAST = black_box(2) }); // race:A
    });
    println!("{}", unsafe { LAST });
}
