//! A private layout of glibc that has not changed since version 2.23.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// How many rounds the barrier has completed.
///
/// # Safety
/// `barrier` is an initialised `pthread_barrier_t`.
pub unsafe fn barrier_round(barrier: usize) -> u32 {
    // SAFETY: the barrier begins with three words, which glibc updates atomically.
    let [_arrived, passed, size] = unsafe { &*(barrier as *const [AtomicU32; 3]) };
    passed.load(Relaxed) / size.load(Relaxed).max(1)
}
