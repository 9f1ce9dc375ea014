//! `std::io`. Prebuilt code locks the standard streams, and inline code unlocks them. So we see only
//! half of that, and must not check the lock's own count.

pub use std::io::*;
use std::sync::{Mutex, Once, ReentrantLock};

use fastracer_support::events::{self, Library};

#[must_use]
#[inline(never)]
pub fn stdin() -> Stdin {
    static EXEMPTED: Once = Once::new();
    // SAFETY: as for `stdout`.
    let lock = unsafe { std::mem::transmute::<Stdin, *const u8>(std::io::stdin()) };
    // Inline code takes bytes from the buffer too, and moves its cursor.
    exempt::<Mutex<BufReader<Empty>>>(&EXEMPTED, lock);
    std::io::stdin()
}

#[must_use]
#[inline(never)]
pub fn stdout() -> Stdout {
    static EXEMPTED: Once = Once::new();
    // SAFETY: the handle is a reference to the stream's lock, and `transmute` checks the size.
    exempt::<ReentrantLock<()>>(&EXEMPTED, unsafe {
        std::mem::transmute::<Stdout, *const u8>(std::io::stdout())
    });
    std::io::stdout()
}

#[must_use]
#[inline(never)]
pub fn stderr() -> Stderr {
    static EXEMPTED: Once = Once::new();
    // SAFETY: as for `stdout`.
    exempt::<ReentrantLock<()>>(&EXEMPTED, unsafe {
        std::mem::transmute::<Stderr, *const u8>(std::io::stderr())
    });
    std::io::stderr()
}

/// The lock's own fields come first, since its data may be unsized.
fn exempt<Fields>(once: &Once, lock: *const u8) {
    let _library = Library::enter();
    once.call_once(|| events::benign(lock.addr(), size_of::<Fields>()));
}
