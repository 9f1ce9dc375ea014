//! Custom mutexes. What happens between a `pre` and its `post` is the mutex's own business.

use std::ffi::c_int;

use super::{annotations, regions};
use crate::events::{self, LockMode, Mode};

const READ_LOCK: u32 = 1 << 3;
const TRY_LOCK_FAILED: u32 = 1 << 5;
const RECURSIVE_LOCK: u32 = 1 << 6;
const RECURSIVE_UNLOCK: u32 = 1 << 7;

pub fn locked(mutex: usize, is_shared: bool) {
    if events::checking() {
        events::lock(
            mutex,
            if is_shared {
                LockMode::Shared
            } else {
                LockMode::Exclusive
            },
        );
    }
}

pub fn unlocking(mutex: usize) {
    if events::checking() {
        events::unlock(mutex);
    }
}

annotations! {
    fn __tsan_mutex_pre_lock | __tsan_mutex_pre_signal () {
        regions::enter(Mode::Library)
    }

    fn __tsan_mutex_pre_divert() {
        regions::enter(Mode::User)
    }

    fn __tsan_mutex_post_unlock | __tsan_mutex_post_signal | __tsan_mutex_post_divert () {
        regions::leave()
    }

    fn __tsan_mutex_post_lock(mutex: usize, flags: u32, recursion: c_int) {
        regions::leave();
        if flags & TRY_LOCK_FAILED == 0 {
            for _ in 0..if flags & RECURSIVE_LOCK == 0 { 1 } else { recursion } {
                locked(mutex, flags & READ_LOCK != 0);
            }
        }
    }

    // Returns how many holds it ended, for the `post_lock` that puts them back.
    fn __tsan_mutex_pre_unlock(mutex: usize, flags: u32) -> c_int {
        let holds = if flags & RECURSIVE_UNLOCK == 0 { 1 } else { events::holds(mutex) };
        for _ in 0..holds {
            unlocking(mutex);
        }
        regions::enter(Mode::Library);
        holds as c_int
    }

    // A lock begins with its first use, and ends with its memory.
    fn __tsan_mutex_create | __tsan_mutex_destroy () {}
}
