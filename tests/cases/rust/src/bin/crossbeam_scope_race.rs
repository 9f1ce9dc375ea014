// A scoped thread of crossbeam still writes a buffer after it has sent the buffer's address.
use std::hint::black_box;

static mut BUFFER: [u8; 4] = [0; 4];

fn main() {
    let (tx, rx) = crossbeam::channel::bounded(1);
    crossbeam::scope(|s| {
        s.spawn(|_| {
            tx.send(2).unwrap();
            unsafe { BUFFER[2] = black_box(1) }; // race:A
        });
        let at: usize = rx.recv().unwrap();
        black_box(unsafe { BUFFER[at] }); // race:A
    })
    .unwrap();
}
