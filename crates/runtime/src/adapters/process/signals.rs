//! Ends the report when a signal is about to end the process.
//!
//! Our handler stands in for the default action, and the program is told that the default is set.

use std::ffi::c_int;
use std::mem::{transmute, zeroed};
use std::ptr::null;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use libc::{SIG_DFL, sigaction as Action, siginfo_t};

use super::fork::is_checked_process;
use crate::events;
use crate::platform::{self, interceptor, next};

const FATAL: [c_int; 13] = [
    libc::SIGABRT,
    libc::SIGALRM,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGHUP,
    libc::SIGILL,
    libc::SIGINT,
    libc::SIGPIPE,
    libc::SIGQUIT,
    libc::SIGSEGV,
    libc::SIGTERM,
    libc::SIGTRAP,
    libc::SIGXCPU,
];

/// How long the report may take. A crash can leave one of the runtime's locks held.
const GRACE_SECONDS: i64 = 20;

/// The process that a fatal signal is ending, or 0.
static DYING: AtomicU32 = AtomicU32::new(0);

pub fn start() {
    for signal in FATAL {
        if real_action(signal, null()).is_some_and(|action| action.sa_sigaction == SIG_DFL) {
            watch(signal);
        }
    }
}

/// Keeps an exit from overtaking the signal that would have ended the process by now.
pub fn yield_to_fatal_signal() {
    while DYING.load(Relaxed) == std::process::id() {
        platform::yield_now();
    }
}

/// Sets the action, unless it is null, and returns the one before.
fn real_action(signal: c_int, action: *const Action) -> Option<Action> {
    type Real = extern "C" fn(c_int, *const Action, *mut Action) -> c_int;
    let mut before = default_action();
    // SAFETY: this is the signature of `sigaction`.
    let real = unsafe { transmute::<usize, Real>(next!("sigaction").address()) };
    (real(signal, action, &raw mut before) == 0).then_some(before)
}

fn default_action() -> Action {
    // SAFETY: all zeroes are `SIG_DFL`, with no flags and no mask.
    unsafe { zeroed() }
}

/// Takes the place of the default action.
fn watch(signal: c_int) {
    // The first process of a container survives the signals that it does not handle.
    if FATAL.contains(&signal) && std::process::id() != 1 {
        let mut action = default_action();
        action.sa_sigaction = on_fatal_signal as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        // SAFETY: the set is a local.
        unsafe { libc::sigfillset(&raw mut action.sa_mask) };
        real_action(signal, &raw const action);
    }
}

extern "C" fn on_fatal_signal(signal: c_int, details: &siginfo_t, _context: usize) {
    if is_checked_process() {
        DYING.store(std::process::id(), Relaxed);
        platform::kill_after(GRACE_SECONDS);
        events::finish(true);
    }
    real_action(signal, &default_action());
    platform::raise_again(details);
}

fn is_ours(handler: usize) -> bool {
    handler == on_fatal_signal as *const () as usize
}

interceptor! {
    fn sigaction(signal: c_int, action: *const Action, before: *mut Action) -> c_int = |real, _| {
        // SAFETY: the program passed the action, and gave the place for the one before.
        let is_default = unsafe { action.as_ref() }.is_some_and(|it| it.sa_sigaction == SIG_DFL);
        let error = real(signal, action, before);
        // SAFETY: as above.
        if let Some(before) = unsafe { before.as_mut() }.filter(|it| is_ours(it.sa_sigaction)) {
            *before = default_action();
        }
        if error == 0 && is_default {
            watch(signal);
        }
        error
    }

    fn signal | __sysv_signal | sysv_signal | bsd_signal (signal: c_int, handler: usize) -> usize =
    |real, _| {
        let before = real(signal, handler);
        if handler == SIG_DFL {
            watch(signal);
        }
        if is_ours(before) { SIG_DFL } else { before }
    }
}
