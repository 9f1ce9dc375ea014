//! Mutexes, reader-writer locks, spin locks and condition variables.
//!
//! A condition variable adds no edge: a waiter may find its condition true without waiting, or
//! wake for no reason. What orders it is the state that it reads under the mutex.

use std::ffi::c_int;

use super::objects::{changing, entering, using};
use crate::adapters::caller::{Caller, checked_site, is_own_call};
use crate::adapters::libc::original;
use crate::events::{self, Asking, Holder, LockMode, MisuseKind};
use crate::platform::LockKind::{self, Mutex, ReaderWriter, Spin};
use crate::platform::{NativeLock, interceptor, on_unwind, scheduler};

#[inline]
fn native(kind: LockKind, address: usize) -> NativeLock {
    // SAFETY: only interceptors call this, with the lock that the program has passed.
    unsafe { NativeLock::new(kind, address) }
}

fn locked(lock: usize, mode: LockMode, caller: Caller) {
    if caller != Caller::Runtime {
        events::lock(original(lock), mode);
    }
    if caller == Caller::Unchecked {
        events::locked_unseen();
    }
}

#[cold]
fn holder(lock: NativeLock, pc: usize) -> Holder {
    let is_ours = || lock.is_held() && lock.owner() == Some(scheduler::thread_id());
    if lock.checks_itself() || !Caller::at(pc).is_program() || is_ours() {
        return Holder::Unknown;
    }
    let holder = match lock.owner() {
        _ if !lock.is_held() => Some(Holder::Nobody),
        Some(_) => Some(Holder::Other),
        None => events::any_hold(original(lock.address())),
    };
    (holder.filter(|&it| it != Holder::Unknown && is_own_call(pc))).unwrap_or(Holder::Unknown)
}

/// Any caller ends the section, since a tail call can make a library's unlock look like another's.
fn unlocking(lock: NativeLock, pc: usize) {
    if events::checking() {
        if events::own_hold(original(lock.address())).is_none() {
            let holder = holder(lock, pc);
            let pc = if holder == Holder::Unknown {
                pc
            } else {
                checked_site(pc)
            };
            events::check_unlock(original(lock.address()), None, pc, || holder);
        }
        events::unlock(original(lock.address()));
    }
}

fn request(lock: NativeLock, mode: LockMode, is_waking: bool, (caller, pc): (Caller, usize)) {
    if caller != Caller::Runtime {
        let asking = Asking {
            is_reentrant: lock.is_reentrant(),
            // Its own rules may keep a library's orders apart.
            is_uncertain: caller == Caller::Unchecked,
            is_waking,
        };
        events::request(original(lock.address()), mode, asking, pc);
    }
}

/// A call that `blocks` has no time limit.
#[inline]
fn take(
    (lock, mode): (NativeLock, LockMode),
    blocks: bool,
    pc: usize,
    real: impl FnOnce() -> c_int,
) -> c_int {
    let caller = Caller::adopting_at(pc);
    if events::checking() {
        events::before_synchronising();
    }
    if blocks {
        request(lock, mode, false, (caller, pc));
    }
    let error = real();
    let check_use = || match caller {
        Caller::Checked => events::touch(lock.address(), pc),
        _ => using(lock.address(), pc),
    };
    if error == 0 || error == libc::EOWNERDEAD {
        entering(check_use, || locked(lock.address(), mode, caller));
    } else if caller != Caller::Runtime {
        events::end_wait();
        events::refused();
        if lock.is_destroyed() && is_own_call(pc) {
            events::misuse(MisuseKind::InvalidLock, original(lock.address()), pc);
        }
        check_use();
    }
    error
}

#[inline]
fn exclusive(kind: LockKind, lock: usize) -> (NativeLock, LockMode) {
    (native(kind, lock), LockMode::Exclusive)
}

#[inline]
fn shared(lock: usize) -> (NativeLock, LockMode) {
    (native(ReaderWriter, lock), LockMode::Shared)
}

/// The section ends and another begins, even when the wait fails or the thread is cancelled.
fn wait(mutex: usize, pc: usize, real: impl FnOnce() -> c_int) -> c_int {
    let (lock, caller) = (native(Mutex, mutex), Caller::adopting_at(pc));
    unlocking(lock, pc);
    let is_nested = caller == Caller::Standard && events::holds_any_lock();
    let site = if is_nested { checked_site(pc) } else { pc };
    request(lock, LockMode::Exclusive, true, (caller, site));
    let relock = || locked(mutex, LockMode::Exclusive, caller);
    let error = on_unwind(&relock, real);
    if error != libc::EPERM && error != libc::ENOTRECOVERABLE {
        relock();
    } else {
        events::end_wait();
    }
    error
}

fn destroying(lock: NativeLock, pc: usize) {
    changing(lock.address(), pc);
    if events::checking() && !lock.checks_itself() && lock.is_held() && is_own_call(pc) {
        events::check_destruction(original(lock.address()), pc, || Holder::Unknown);
    }
}

/// A lock that is made anew is free, as the child of a `fork` may have it.
fn initialising(lock: usize, pc: usize) {
    changing(lock, pc);
    let lock = original(lock);
    while events::checking() && events::own_hold(lock).is_some() {
        events::unlock(lock);
    }
}

interceptor! {
    fn pthread_mutex_lock | mtx_lock (lock: usize) -> c_int = |real, pc| {
        take(exclusive(Mutex, lock), true, pc, || real(lock))
    }

    fn pthread_mutex_trylock | mtx_trylock (lock: usize) -> c_int = |real, pc| {
        take(exclusive(Mutex, lock), false, pc, || real(lock))
    }

    fn pthread_mutex_timedlock | mtx_timedlock (lock: usize, time: usize) -> c_int = |real, pc| {
        take(exclusive(Mutex, lock), false, pc, || real(lock, time))
    }

    fn pthread_mutex_clocklock(lock: usize, clock: c_int, time: usize) -> c_int = |real, pc| {
        take(exclusive(Mutex, lock), false, pc, || real(lock, clock, time))
    }

    fn pthread_spin_lock(lock: usize) -> c_int = |real, pc| {
        take(exclusive(Spin, lock), true, pc, || real(lock))
    }

    fn pthread_spin_trylock(lock: usize) -> c_int = |real, pc| {
        take(exclusive(Spin, lock), false, pc, || real(lock))
    }

    fn pthread_rwlock_wrlock(lock: usize) -> c_int = |real, pc| {
        take(exclusive(ReaderWriter, lock), true, pc, || real(lock))
    }

    fn pthread_rwlock_trywrlock(lock: usize) -> c_int = |real, pc| {
        take(exclusive(ReaderWriter, lock), false, pc, || real(lock))
    }

    fn pthread_rwlock_timedwrlock(lock: usize, time: usize) -> c_int = |real, pc| {
        take(exclusive(ReaderWriter, lock), false, pc, || real(lock, time))
    }

    fn pthread_rwlock_clockwrlock(lock: usize, clock: c_int, time: usize) -> c_int = |real, pc| {
        take(exclusive(ReaderWriter, lock), false, pc, || real(lock, clock, time))
    }

    fn pthread_rwlock_rdlock(lock: usize) -> c_int = |real, pc| {
        take(shared(lock), true, pc, || real(lock))
    }

    fn pthread_rwlock_tryrdlock(lock: usize) -> c_int = |real, pc| {
        take(shared(lock), false, pc, || real(lock))
    }

    fn pthread_rwlock_timedrdlock(lock: usize, time: usize) -> c_int = |real, pc| {
        take(shared(lock), false, pc, || real(lock, time))
    }

    fn pthread_rwlock_clockrdlock(lock: usize, clock: c_int, time: usize) -> c_int = |real, pc| {
        take(shared(lock), false, pc, || real(lock, clock, time))
    }

    fn pthread_mutex_unlock | mtx_unlock (lock: usize) -> c_int = |real, pc| {
        unlocking(native(Mutex, lock), pc);
        real(lock)
    }

    fn pthread_spin_unlock(lock: usize) -> c_int = |real, pc| {
        unlocking(native(Spin, lock), pc);
        real(lock)
    }

    fn pthread_rwlock_unlock(lock: usize) -> c_int = |real, pc| {
        unlocking(native(ReaderWriter, lock), pc);
        real(lock)
    }

    fn pthread_mutex_destroy | mtx_destroy (lock: usize) -> c_int = |real, pc| {
        destroying(native(Mutex, lock), pc);
        real(lock)
    }

    fn pthread_rwlock_destroy(lock: usize) -> c_int = |real, pc| {
        destroying(native(ReaderWriter, lock), pc);
        real(lock)
    }

    fn pthread_mutex_init | pthread_rwlock_init | mtx_init (lock: usize, how: usize) -> c_int =
    |real, pc| {
        initialising(lock, pc);
        real(lock, how)
    }

    fn pthread_cond_wait @ "GLIBC_2.3.2" | cnd_wait (condition: usize, mutex: usize) -> c_int =
    |real, pc| {
        using(condition, pc);
        wait(mutex, pc, || real(condition, mutex))
    }

    fn pthread_cond_timedwait @ "GLIBC_2.3.2" | cnd_timedwait
        (condition: usize, mutex: usize, time: usize) -> c_int = |real, pc| {
        using(condition, pc);
        wait(mutex, pc, || real(condition, mutex, time))
    }

    fn pthread_cond_clockwait(condition: usize, mutex: usize, clock: c_int, time: usize) -> c_int =
    |real, pc| {
        using(condition, pc);
        wait(mutex, pc, || real(condition, mutex, clock, time))
    }
}
