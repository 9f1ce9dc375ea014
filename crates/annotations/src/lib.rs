//! Describes a program's own scheduler, locks and memory pools to fastracer.
//!
//! Without annotations, fastracer sees such code as threads and atomics, and the order in which
//! they happened to run hides races. Run the machinery under [`unchecked`], and state what it
//! promises instead. Outside `cargo fastracer`, all of this compiles to nothing.
//!
//! ```
//! use fastracer_annotations::Group;
//!
//! let group = Group::new();
//! let task = group.spawn(c"my_pool::submit"); // when the job is submitted
//! let answer = task.run(|| 6 * 7); // on whichever thread takes it
//! group.wait(); // once the pool's own wait has returned
//! assert_eq!(answer, 42);
//! ```

#![warn(missing_docs)]
#![allow(unexpected_cfgs)]

use std::ffi::CStr;

#[cfg(fastracer)]
use fastracer_support::annotations as detector;
#[cfg(not(fastracer))]
#[path = "absent.rs"]
mod detector;

/// Runs a scheduler's, lock's or pool's own code. Its accesses are not checked, and its atomics,
/// locks and channels order nothing. A thread that it starts is checked only within [`Task::run`].
#[inline]
pub fn unchecked<R>(machinery: impl FnOnce() -> R) -> R {
    detector::unchecked(machinery)
}

/// Tasks that are waited for together.
#[derive(Default)]
pub struct Group(detector::Group);

impl Group {
    /// An empty group.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a task that follows what the caller did so far, and is parallel to what it does
    /// next. Reports name it by `construct`.
    #[inline]
    pub fn spawn(&self, construct: &'static CStr) -> Task {
        Task(self.0.spawn(construct))
    }

    /// Says that the caller follows the group's tasks that have ended. It does not block.
    #[inline]
    pub fn wait(&self) {
        self.0.wait();
    }
}

/// A logical task that has not yet run. Dropping it cancels it.
pub struct Task(detector::Task);

impl Task {
    /// Runs the task on this thread, checked. Signal its completion only after this returns.
    #[inline]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        self.0.run(None, body)
    }
}

/// Says that the caller has just taken `lock` for itself alone.
#[inline]
pub fn locked<T: ?Sized>(lock: &T) {
    detector::lock(address(lock), false);
}

/// Says that the caller has just taken `lock`, which other readers may hold too.
#[inline]
pub fn locked_shared<T: ?Sized>(lock: &T) {
    detector::lock(address(lock), true);
}

/// Says that the caller is about to let `lock` go.
#[inline]
pub fn unlocking<T: ?Sized>(lock: &T) {
    detector::unlock(address(lock));
}

/// What the caller did so far precedes what follows any later [`acquire`] of `signal`.
#[inline]
pub fn release<T: ?Sized>(signal: &T) {
    detector::release(address(signal));
}

/// The caller follows every earlier [`release`] of `signal`.
#[inline]
pub fn acquire<T: ?Sized>(signal: &T) {
    detector::acquire(address(signal));
}

/// Forgets the earlier uses of `count` values at `start`, which a pool is handing out again.
#[inline]
pub fn fresh<T>(start: *const T, count: usize) {
    detector::fresh(start.addr(), count.saturating_mul(size_of::<T>()));
}

#[inline]
fn address<T: ?Sized>(object: &T) -> usize {
    std::ptr::from_ref(object).addr()
}
