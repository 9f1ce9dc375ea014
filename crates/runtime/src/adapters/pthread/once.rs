//! One-time initialisation: `pthread_once`, `call_once` and C++'s local statics.

use std::ffi::c_int;
use std::ptr::null;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::adapters::caller::Caller;
use crate::events;
use crate::platform::{entry_point, interceptor, local_word, on_unwind};

local_word! {
    /// The `Once` that the thread is about to run.
    fn pending_once
}

struct Once {
    control: usize,
    routine: extern "C" fn(),
}

extern "C" fn run_pending() {
    // SAFETY: `once` set the word just before the call that led here, and its frame is live.
    let Once { control, routine } = unsafe { (pending_once().get() as *const Once).read() };
    let end = || events::end_initialiser(control);
    events::begin_initialiser(control);
    on_unwind(&end, || routine());
    end();
}

fn once<T>(once: Once, pc: usize, real: impl FnOnce(extern "C" fn()) -> T) -> T {
    if Caller::at(pc) == Caller::Runtime {
        return real(once.routine);
    }
    pending_once().set(&raw const once as usize);
    let result = real(run_pending);
    events::acquire(once.control);
    result
}

interceptor! {
    fn pthread_once(control: usize, routine: extern "C" fn()) -> c_int = |real, pc| {
        once(Once { control, routine }, pc, |routine| real(control, routine))
    }

    fn call_once(control: usize, routine: extern "C" fn()) = |real, pc| {
        once(Once { control, routine }, pc, |routine| real(control, routine))
    }
}

// The guard of a local static, as libstdc++ lays it out. We do the work ourselves, since a static
// C++ library leaves nothing to forward to. Compiled code loads the first byte with acquire order.
const DONE: u32 = 1;
const RUNNING: u32 = 1 << 8;
const AWAITED: u32 = 1 << 16;

/// Returns 1 if the caller is to initialise the variable.
extern "C" fn guard_acquire(guard: &AtomicU32) -> c_int {
    // Each acquire pairs with the release in `guard_leave`.
    let must_run = loop {
        match guard.compare_exchange(0, RUNNING, Ordering::Acquire, Ordering::Acquire) {
            Ok(_) => break true,
            Err(state) if state & DONE != 0 => break false,
            Err(state) => {
                let (awaited, relaxed) = (state | AWAITED, Ordering::Relaxed);
                if guard
                    .compare_exchange(state, awaited, relaxed, relaxed)
                    .is_ok()
                {
                    futex(guard, libc::FUTEX_WAIT, awaited);
                }
            }
        }
    };
    match must_run {
        _ if !events::checking() => {}
        true => events::begin_initialiser(guard.as_ptr() as usize),
        false => events::acquire(guard.as_ptr() as usize),
    }
    must_run.into()
}

extern "C" fn guard_leave<const STATE: u32>(guard: &AtomicU32) {
    if events::checking() {
        events::end_initialiser(guard.as_ptr() as usize);
    }
    if guard.swap(STATE, Ordering::Release) & AWAITED != 0 {
        futex(guard, libc::FUTEX_WAKE, i32::MAX as u32);
    }
}

fn futex(word: &AtomicU32, operation: c_int, value: u32) {
    // SAFETY: the word is valid, and there is no time limit to read.
    unsafe {
        libc::syscall(
            libc::SYS_futex,
            word.as_ptr(),
            operation,
            value,
            null::<u8>(),
        )
    };
}

entry_point!("__cxa_guard_acquire" => guard_acquire);
entry_point!("__cxa_guard_release" => guard_leave::<DONE>);
entry_point!("__cxa_guard_abort" => guard_leave::<0>);
