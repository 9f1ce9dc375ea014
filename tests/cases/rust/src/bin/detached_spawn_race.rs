// The task sends its signal before it writes, so the receiver does not follow the write.
use std::hint::black_box;
use std::sync::mpsc;

static mut ANSWER: u32 = 0;

fn main() {
    let (tx, rx) = mpsc::channel();
    rayon::spawn(move || {
        tx.send(()).unwrap();
        unsafe { ANSWER = black_box(42) }; // race:A
    });
    rx.recv().unwrap();
    black_box(unsafe { ANSWER }); // race:A
    assert!(rx.recv().is_err());
}
