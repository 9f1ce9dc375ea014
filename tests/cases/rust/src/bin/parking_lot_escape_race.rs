// Nothing can be moved out of a lock that guards a number, so a later unlocked read still races.
use parking_lot::{Mutex, RwLock};
use std::hint::black_box;
use std::sync::Arc;

fn main() {
    let count = Arc::new(Mutex::new(0u32));
    let add = || *count.lock() += 1; // race:A
    rayon::join(add, || {
        add();
        black_box(unsafe { *black_box(count.data_ptr()) }); // race:A
    });

    let level = Arc::new(RwLock::new(0u32));
    let raise = || *level.write() += 1; // race:B
    rayon::join(raise, || {
        raise();
        black_box(unsafe { *black_box(level.data_ptr()) }); // race:B
    });
}
