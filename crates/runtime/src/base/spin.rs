//! A lock for short critical sections that needs nothing from libc.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::platform;

/// After this many turns, the thread that we wait for has probably lost its processor.
const SPINS: u32 = 100;
/// Some microseconds.
const PATIENCE: u32 = 200;

pub fn wait_until(done: impl Fn() -> bool) {
    let mut turns = 0;
    while !done() {
        if turns < SPINS {
            turns += 1;
            std::hint::spin_loop();
        } else {
            platform::yield_now();
        }
    }
}

#[derive(Default)]
pub struct SpinLock<T> {
    taken: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: the flag admits one thread at a time.
unsafe impl<T: Send> Sync for SpinLock<T> {}

pub struct Locked<'a, T>(&'a SpinLock<T>);

impl<T> SpinLock<T> {
    pub const fn new(value: T) -> Self {
        Self {
            taken: AtomicBool::new(false),
            value: UnsafeCell::new(value),
        }
    }

    #[inline]
    pub fn lock(&self) -> Locked<'_, T> {
        while self.taken.swap(true, Acquire) {
            wait_until(|| !self.taken.load(Relaxed));
        }
        Locked(self)
    }

    /// For a lock that threads take in tight loops. Whoever finds it taken stands back for a while, so
    /// that the holder gets several turns before the lines that it guards move to another processor.
    #[inline]
    pub fn lock_patiently(&self) -> Locked<'_, T> {
        self.try_lock().unwrap_or_else(|| {
            (0..PATIENCE).for_each(|_| std::hint::spin_loop());
            self.lock()
        })
    }

    pub fn try_lock(&self) -> Option<Locked<'_, T>> {
        (!self.taken.swap(true, Acquire)).then(|| Locked(self))
    }

    /// For a dying process, in which the holder may never let go.
    pub fn lock_if_soon(&self) -> Option<Locked<'_, T>> {
        (0..1000).find_map(|_| {
            self.try_lock().or_else(|| {
                crate::platform::yield_now();
                None
            })
        })
    }

    /// # Safety
    /// The calling thread forgot a guard of this lock.
    pub unsafe fn resume(&self) -> Locked<'_, T> {
        Locked(self)
    }
}

impl<T> Deref for Locked<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the guard holds the lock.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for Locked<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for Locked<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.0.taken.store(false, Release);
    }
}
