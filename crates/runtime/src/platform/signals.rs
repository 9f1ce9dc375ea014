//! Raw system calls for signals, which no interceptor sees.

/// The kernel's set of signals: one bit for each.
pub type Signals = u64;

/// Returns the signals that the calling thread blocked before.
pub fn set_blocked_signals(signals: Signals) -> Signals {
    change_mask(libc::SIG_SETMASK, signals)
}

#[cold]
pub fn unblock_signals(signals: Signals) {
    change_mask(libc::SIG_UNBLOCK, signals);
}

fn change_mask(how: std::ffi::c_int, signals: Signals) -> Signals {
    let mut before: Signals = 0;
    // SAFETY: both sets are locals of the stated size.
    unsafe {
        libc::syscall(
            libc::SYS_rt_sigprocmask,
            how,
            &raw const signals,
            &raw mut before,
            size_of::<Signals>(),
        );
    }
    before
}

/// Sends the calling thread a signal again, with the details that it came with.
pub fn raise_again(details: &libc::siginfo_t) {
    // SAFETY: the details are valid, and a thread may send itself any.
    unsafe {
        let (process, thread) = (libc::getpid(), libc::gettid());
        let signal = details.si_signo;
        libc::syscall(
            libc::SYS_rt_tgsigqueueinfo,
            process,
            thread,
            signal,
            details,
        );
    }
}

/// Has the kernel kill the process after so many seconds, whatever its threads are doing.
pub fn kill_after(seconds: i64) {
    // SAFETY: all zeroes are valid for these C structures, and the calls use only locals.
    unsafe {
        let mut event: libc::sigevent = std::mem::zeroed();
        (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_SIGNAL, libc::SIGKILL);
        let mut time: libc::itimerspec = std::mem::zeroed();
        time.it_value.tv_sec = seconds;
        let (clock, mut timer) = (libc::CLOCK_MONOTONIC, 0i32);
        if libc::syscall(
            libc::SYS_timer_create,
            clock,
            &raw const event,
            &raw mut timer,
        ) == 0
        {
            libc::syscall(libc::SYS_timer_settime, timer, 0, &raw const time, 0usize);
        }
    }
}
