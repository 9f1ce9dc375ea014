//! A forked child is checked as a process of its own.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::adapters::pthread::JOINABLE;
use crate::events;

static CHECKED_PROCESS: AtomicU32 = AtomicU32::new(0);

pub fn start() {
    CHECKED_PROCESS.store(std::process::id(), Relaxed);
    // SAFETY: the handlers are never unloaded.
    unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
}

/// False before the runtime starts, and in the child of a `vfork`, whose memory is its parent's.
pub fn is_checked_process() -> bool {
    CHECKED_PROCESS.load(Relaxed) == std::process::id()
}

extern "C" fn before() {
    std::mem::forget(JOINABLE.lock());
    events::before_fork();
}

extern "C" fn in_parent() {
    after(false);
}

extern "C" fn in_child() {
    CHECKED_PROCESS.store(std::process::id(), Relaxed);
    after(true);
}

fn after(in_child: bool) {
    events::after_fork(in_child);
    // SAFETY: `before` forgot the guard.
    drop(unsafe { JOINABLE.resume() });
}
