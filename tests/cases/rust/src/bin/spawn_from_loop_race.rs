// A task spawned from inside a join belongs to the outer scope, so the join does not wait for it.
use std::hint::black_box;

static mut RESULT: u32 = 0;

fn main() {
    let seen = rayon::scope(|s| {
        let store = |_: &_| unsafe { RESULT = black_box(7) }; // race:A
        rayon::join(|| s.spawn(store), || ());
        unsafe { RESULT } // race:A
    });
    println!("{seen} {}", unsafe { RESULT });
}
