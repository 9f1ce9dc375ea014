// Two senders share a channel, which orders each before the receiver but not before the other.
use std::hint::black_box;
use std::sync::mpsc;

static mut SETTING: u32 = 0;

fn main() {
    let (tx, rx) = mpsc::channel();
    rayon::join(
        || {
            unsafe { SETTING = black_box(1) }; // race:A
            tx.send(0).unwrap();
        },
        || {
            tx.send(1).unwrap();
            black_box(unsafe { SETTING }); // race:A
        },
    );
    println!("{}", rx.try_iter().count());
}
