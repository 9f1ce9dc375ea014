// First in, first out says when tasks start. The second may still run beside the first.
use std::hint::black_box;

static mut STAGE: u32 = 0;

fn main() {
    rayon::scope_fifo(|s| {
        s.spawn_fifo(|_| unsafe { STAGE = black_box(1) }); // race:A
        s.spawn_fifo(|_| _ = black_box(unsafe { STAGE })); // race:A
    });
}
