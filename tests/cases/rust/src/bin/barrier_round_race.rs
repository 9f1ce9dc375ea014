// One barrier parts the writes from the reads, but none parts the reads from the next writes.
use std::hint::black_box;
use std::sync::Barrier;

static mut CELLS: [usize; 2] = [0; 2];

fn main() {
    let barrier = &Barrier::new(2);
    std::thread::scope(|s| {
        for me in 0..2 {
            s.spawn(move || {
                for round in 0..black_box(2) {
                    unsafe { CELLS[me] = round }; // race:A
                    barrier.wait();
                    black_box(unsafe { CELLS[1 - me] }); // race:A
                }
            });
        }
    });
}
