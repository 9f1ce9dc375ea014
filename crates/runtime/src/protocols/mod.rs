//! The lock-free agreements between threads.
//!
//! They take all that they need from this module, so that `tests/model.rs` can compile the same
//! files against a model checker.

pub mod crew;
pub mod gate;
pub mod page_lock;

use std::sync::atomic;

use crate::platform::fence_all_threads;
use crate::spin::wait_until;

fn is_sweeping() -> bool {
    crate::thread::current().is_sweeping.get()
}
