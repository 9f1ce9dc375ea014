//! A synchronisation object is data: making or destroying it writes its first byte, as freeing does,
//! and using it reads that.
//!
//! A use is checked before the call, since whoever the call lets go on may destroy the object. That of
//! a lock is checked once it is held.

use std::ffi::c_int;

use crate::adapters::libc::check;
use crate::events;
use crate::platform::interceptor;

pub fn using(object: usize, pc: usize) {
    check(pc, |call| call.touch(object));
}

/// Checks the use of a lock that was just taken, while `enter` begins its section.
#[inline(always)]
pub fn entering(check_use: impl FnOnce(), enter: impl FnOnce()) {
    // In the section, the threads' uses replace each other. But loops share states, which is cheaper
    // if the uses of all locks have one lockset.
    if events::is_in_loop() {
        check_use();
        enter();
    } else {
        enter();
        check_use();
    }
}

pub fn changing(object: usize, pc: usize) {
    check(pc, |call| call.write(object, 1));
}

// Further arguments are only passed on.
interceptor! {
    fn pthread_cond_init @ "GLIBC_2.3.2" | pthread_cond_destroy @ "GLIBC_2.3.2" | cnd_init | cnd_destroy
        | pthread_barrier_init | pthread_barrier_destroy | pthread_spin_init | pthread_spin_destroy
        | sem_init | sem_destroy (object: usize, a: usize, b: usize) -> c_int = |real, pc| {
        changing(object, pc);
        real(object, a, b)
    }

    fn pthread_cond_signal @ "GLIBC_2.3.2" | pthread_cond_broadcast @ "GLIBC_2.3.2" | cnd_signal
        | cnd_broadcast (condition: usize) -> c_int = |real, pc| {
        using(condition, pc);
        real(condition)
    }
}
