//! Modes, edges and locks.

use std::ffi::{CStr, c_char, c_int};
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::time::Duration;

const USER: c_int = 0;
const LIBRARY: c_int = 1;
/// Added to a lock's mode: its guard is a value, which may go to another task.
const MOVABLE: c_int = 2;
/// Added to a request's: it may be a mere try, or it waits for a notification first.
pub(crate) const UNCERTAIN: c_int = 4;
const WAKING: c_int = 8;

pub(crate) mod raw {
    use super::*;

    // The addresses are only names, and are never read.
    unsafe extern "C" {
        pub safe fn __fastracer_set_mode(mode: c_int) -> c_int;
        pub safe fn __fastracer_release(address: usize);
        pub safe fn __fastracer_begin_initialiser(address: usize);
        pub safe fn __fastracer_end_initialiser(address: usize);
        pub safe fn __fastracer_offer(address: usize);
        pub safe fn __fastracer_acquire(address: usize);
        pub safe fn __fastracer_observe(address: usize, is_wake_up: c_int);
        pub safe fn __fastracer_before_synchronising();
        pub safe fn __fastracer_wakes_spuriously() -> c_int;
        pub safe fn __fastracer_lock(address: usize, mode: c_int);
        pub safe fn __fastracer_request(address: usize, mode: c_int);
        pub safe fn __fastracer_refused();
        pub safe fn __fastracer_poll();
        pub safe fn __fastracer_enter_pool(pool: usize);
        pub safe fn __fastracer_learn_thread();
        pub safe fn __fastracer_holds_thread() -> c_int;
        pub safe fn __fastracer_unlock(address: usize);
        pub safe fn __fastracer_fresh(address: usize, size: usize);
        pub safe fn __fastracer_thread_owner() -> u64;
        pub safe fn __fastracer_own(owner: u64, address: usize, size: usize);
        pub safe fn __tsan_ignore_thread_begin();
        pub safe fn __tsan_ignore_thread_end();
        pub safe fn AnnotateBenignRaceSized(file: usize, line: c_int, address: usize, size: usize);
        pub fn __fastracer_warn(kind: *const c_char, message: *const c_char, incomplete: c_int);
    }
}
use raw::*;

#[derive(Clone, Copy)]
pub enum Sharing {
    Exclusive,
    Shared,
}

/// The name of the edge or lock that `object` stands for.
#[inline(always)]
pub fn name<T: ?Sized>(object: &T) -> usize {
    object as *const T as *const u8 as usize
}

/// Library mode, until this is dropped.
///
/// Its events count only if it was entered from user mode, since the locks and edges inside a
/// scheduler mean nothing to the program.
pub struct Library {
    outer: c_int,
}

impl Library {
    #[inline(always)]
    pub fn enter() -> Self {
        Self {
            outer: __fastracer_set_mode(LIBRARY),
        }
    }

    /// For a call that may wait for a lock.
    #[inline(always)]
    pub fn enter_to_lock() -> Self {
        let library = Self::enter();
        if library.serves_user() {
            __fastracer_before_synchronising();
        }
        library
    }

    #[inline(always)]
    pub fn serves_user(&self) -> bool {
        self.outer == USER
    }

    /// Calls back into whoever entered the library.
    #[inline]
    pub fn leave_for<R>(&self, callback: impl FnOnce() -> R) -> R {
        let _back = Self {
            outer: __fastracer_set_mode(self.outer),
        };
        callback()
    }

    #[inline]
    pub fn release(&self, name: usize) {
        if self.serves_user() {
            __fastracer_release(name);
        }
    }

    /// Runs a one-time initialiser in the caller's mode. Whoever passes it acquires `name`.
    #[inline]
    pub fn initialise<R>(&self, name: usize, initialiser: impl FnOnce() -> R) -> R {
        struct End(usize);
        impl Drop for End {
            fn drop(&mut self) {
                __fastracer_end_initialiser(self.0);
            }
        }
        let _end = self.serves_user().then(|| {
            __fastracer_begin_initialiser(name);
            End(name)
        });
        self.leave_for(initialiser)
    }

    #[inline]
    pub fn acquire(&self, name: usize) {
        if self.serves_user() {
            __fastracer_acquire(name);
        }
    }

    /// Call this before a wait for the lock that has no time limit.
    #[inline(always)]
    pub fn request(&self, name: usize, sharing: Sharing) {
        if self.serves_user() {
            __fastracer_request(name, sharing as c_int);
        }
    }

    /// The same, for the lock that a condition variable's wait takes again.
    #[inline(always)]
    pub fn request_on_waking(&self, name: usize) {
        if self.serves_user() {
            __fastracer_request(name, WAKING);
        }
    }

    #[inline]
    pub fn lock(&self, name: usize, sharing: Sharing) {
        if self.serves_user() {
            __fastracer_lock(name, sharing as c_int | MOVABLE);
        }
    }

    /// A try to take a lock has failed.
    #[inline]
    pub fn refused(&self) {
        if self.serves_user() {
            __fastracer_refused();
        }
    }

    /// The caller looks at, or changes, state that is not checked, such as whether a channel is empty.
    #[inline]
    pub fn poll(&self) {
        if self.serves_user() {
            __fastracer_poll();
        }
    }

    /// An acquire that another schedule may not have.
    #[inline]
    pub fn observe(&self, name: usize) {
        if self.serves_user() {
            __fastracer_observe(name, 0);
        }
    }

    /// The same, at the end of a wait that may also end for no reason.
    #[inline]
    pub fn woke(&self, name: usize) {
        if self.serves_user() {
            __fastracer_observe(name, 1);
        }
    }

    /// How soon such a wait should end so, if a steered run wants that.
    #[inline]
    pub fn spurious_wake(&self) -> Option<Duration> {
        let is_wanted = self.serves_user() && __fastracer_wakes_spuriously() != 0;
        is_wanted.then_some(Duration::from_millis(1))
    }

    #[inline]
    pub fn learn_thread(&self) {
        if self.serves_user() {
            __fastracer_learn_thread();
        }
    }

    #[inline]
    pub fn unlock(&self, name: usize) {
        if self.serves_user() {
            __fastracer_unlock(name);
        }
    }
}

impl Drop for Library {
    #[inline(always)]
    fn drop(&mut self) {
        __fastracer_set_mode(self.outer);
    }
}

/// Runs `body` in library mode.
#[inline]
pub fn unchecked<R>(body: impl FnOnce() -> R) -> R {
    let _library = Library::enter();
    body()
}

/// Runs the program's code from inside a library, in user mode.
#[inline]
pub fn checked<R>(body: impl FnOnce() -> R) -> R {
    let _back = Library {
        outer: __fastracer_set_mode(USER),
    };
    body()
}

#[inline]
pub fn release(name: usize) {
    Library::enter().release(name);
}

#[inline]
pub fn acquire(name: usize) {
    Library::enter().acquire(name);
}

#[inline]
pub fn observe(name: usize) {
    Library::enter().observe(name);
}

/// Forgets what happened to recycled memory.
#[inline]
pub fn fresh(address: usize, size: usize) {
    __fastracer_fresh(address, size);
}

/// Reports no race on this memory.
pub fn benign(address: usize, size: usize) {
    AnnotateBenignRaceSized(0, 0, address, size);
}

/// Makes `storage` like a thread local: the tasks that run on this thread may share it.
#[inline]
pub fn give_to_thread<T>(storage: &T) {
    __fastracer_own(__fastracer_thread_owner(), name(storage), size_of::<T>());
}

/// No access is checked until this is dropped. Unlike in library mode, locks and edges still count.
pub struct Ignoring(());

impl Ignoring {
    pub fn begin() -> Self {
        __tsan_ignore_thread_begin();
        Self(())
    }
}

impl Drop for Ignoring {
    fn drop(&mut self) {
        __tsan_ignore_thread_end();
    }
}

/// Adds a warning that leaves the report complete.
pub fn warn(kind: &CStr, message: &CStr) {
    // SAFETY: both are C strings.
    unsafe { __fastracer_warn(kind.as_ptr(), message.as_ptr(), 0) }
}

/// Releases a name when dropped, after a panic too.
pub struct ReleaseOnDrop(pub usize);

impl Drop for ReleaseOnDrop {
    #[inline]
    fn drop(&mut self) {
        release(self.0);
    }
}

/// A value that is dropped in library mode.
pub struct DropUnchecked<T>(ManuallyDrop<T>);

impl<T> DropUnchecked<T> {
    #[inline(always)]
    pub fn new(value: T) -> Self {
        Self(ManuallyDrop::new(value))
    }

    #[inline]
    pub fn into_inner(self) -> T {
        // SAFETY: `self` is never dropped or used again.
        unsafe { ManuallyDrop::take(&mut ManuallyDrop::new(self).0) }
    }
}

impl<T> Deref for DropUnchecked<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for DropUnchecked<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> Drop for DropUnchecked<T> {
    #[inline]
    fn drop(&mut self) {
        let _library = Library::enter();
        // SAFETY: this is the value's last use.
        unsafe { ManuallyDrop::drop(&mut self.0) }
    }
}
