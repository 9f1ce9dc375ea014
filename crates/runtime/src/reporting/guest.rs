//! Working on one of the program's threads without disturbing it.

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use corosensei::stack::DefaultStack;

/// Enough for demanglers and debug information, which recurse. Unused pages cost nothing.
const STACK_BYTES: usize = 8 << 20;

const PTHREAD_CANCEL_DISABLE: c_int = 1;

unsafe extern "C" {
    fn pthread_setcancelstate(state: c_int, previous: *mut c_int) -> c_int;
}

/// The kernel's set of signals: one bit for each.
type Signals = u64;

/// What a failed write raises: to a pipe with no reader, and past `ulimit -f`.
const WRITE_SIGNALS: Signals = 1 << (libc::SIGPIPE - 1) | 1 << (libc::SIGXFSZ - 1);

/// Runs `work` on a large stack, since the thread's own may be tiny. No signal handler or
/// cancellation interrupts it, so it may take locks, and `errno` is kept.
pub fn visit<T>(work: impl FnOnce() -> T) -> T {
    let _undisturbed = Undisturbed::begin();
    match DefaultStack::new(STACK_BYTES) {
        Ok(stack) => corosensei::on_stack(stack, work),
        Err(_) => work(),
    }
}

/// Ends the process by SIGABRT, past any handler or wrapper.
pub fn abort() {
    // The kernel's `sigaction` with all fields zero is the default action.
    let default = [0usize; 4];
    set_blocked(!(1 << (libc::SIGABRT - 1)));
    // SAFETY: the action is a local of the kernel's size, and the signal goes to this thread.
    unsafe {
        let size = size_of::<Signals>();
        libc::syscall(
            libc::SYS_rt_sigaction,
            libc::SIGABRT,
            &raw const default,
            null::<u8>(),
            size,
        );
        libc::syscall(
            libc::SYS_tgkill,
            libc::getpid(),
            libc::gettid(),
            libc::SIGABRT,
        );
    }
}

/// Holds the thread's state, to put it back. It makes raw system calls, since the program or an
/// adapter may wrap libc's signal functions.
struct Undisturbed {
    errno: c_int,
    cancel_state: c_int,
    blocked: Signals,
    pending: Signals,
}

impl Undisturbed {
    fn begin() -> Self {
        let (mut cancel_state, mut pending): (c_int, Signals) = (0, 0);
        // SAFETY: the pointer is to the calling thread's errno.
        let errno = unsafe { *libc::__errno_location() };
        let blocked = set_blocked(Signals::MAX);
        // SAFETY: each call writes one local of the right size.
        unsafe {
            pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &raw mut cancel_state);
            libc::syscall(
                libc::SYS_rt_sigpending,
                &raw mut pending,
                size_of::<Signals>(),
            );
        }
        Self {
            errno,
            cancel_state,
            blocked,
            pending,
        }
    }
}

impl Drop for Undisturbed {
    fn drop(&mut self) {
        discard(WRITE_SIGNALS & !self.pending);
        // SAFETY: the state came from the same function, and the old one may be left unread.
        unsafe { pthread_setcancelstate(self.cancel_state, null_mut()) };
        set_blocked(self.blocked);
        // SAFETY: the pointer is to the calling thread's errno.
        unsafe { *libc::__errno_location() = self.errno };
    }
}

/// Returns the signals that were blocked before.
fn set_blocked(signals: Signals) -> Signals {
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

/// Takes any of `signals` that are pending, so that the program never sees them.
fn discard(signals: Signals) {
    let no_wait = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the set and the time are locals, and no details are asked for.
    while unsafe {
        libc::syscall(
            libc::SYS_rt_sigtimedwait,
            &raw const signals,
            null::<libc::siginfo_t>(),
            &raw const no_wait,
            size_of::<Signals>(),
        )
    } > 0
    {}
}
