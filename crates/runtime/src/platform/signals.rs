//! Raw system calls for signals, which no interceptor sees.

/// The kernel's set of signals: one bit for each.
pub type Signals = u64;

/// Returns the signals that the calling thread blocked before.
pub fn set_blocked_signals(signals: Signals) -> Signals {
    let mut before: Signals = 0;
    // SAFETY: both sets are locals of the stated size.
    unsafe {
        libc::syscall(
            libc::SYS_rt_sigprocmask,
            libc::SIG_SETMASK,
            &raw const signals,
            &raw mut before,
            size_of::<Signals>(),
        );
    }
    before
}
