//! Private layouts of glibc that have not changed since version 2.23.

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

/// A `struct _pthread_cleanup_buffer`.
type CleanupBuffer = [usize; 4];

unsafe extern "C" {
    fn _pthread_cleanup_push(buffer: *mut CleanupBuffer, run: extern "C" fn(usize), data: usize);
    fn _pthread_cleanup_pop(buffer: *mut CleanupBuffer, execute: std::ffi::c_int);
}

/// Runs `work`, and `cleanup` if the thread is cancelled in it. This needs no landing pad: glibc
/// calls it as the frame is unwound. No exception may leave `work`.
pub fn on_cancellation<T>(cleanup: &dyn Fn(), work: impl FnOnce() -> T) -> T {
    extern "C" fn run(cleanup: usize) {
        // SAFETY: this is the argument below, whose frame is still there.
        unsafe { (*(cleanup as *const &dyn Fn()))() }
    }
    let mut buffer = CleanupBuffer::default();
    // SAFETY: the buffer and the closure live until the pop.
    unsafe { _pthread_cleanup_push(&raw mut buffer, run, &raw const cleanup as usize) };
    let result = work();
    // SAFETY: the buffer is the latest pushed.
    unsafe { _pthread_cleanup_pop(&raw mut buffer, 0) };
    result
}
