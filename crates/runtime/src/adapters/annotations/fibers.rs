//! Fibers: each is a task of its own, which any thread may go on with.

use std::ptr::null_mut;

use super::annotations;
use crate::events::{self, Task};
use crate::platform::{caller, local_word};

const NO_SYNC: u32 = 1;

/// What a program's handle points to: the fiber's task, or null while the fiber runs.
type Fiber = *mut Task;

local_word! {
    /// The handle of the running fiber, or 0 until the program asks for it.
    fn running_fiber
}

fn running() -> *mut Fiber {
    if running_fiber().get() == 0 {
        running_fiber().set(Box::into_raw(Box::<Fiber>::new(null_mut())) as usize);
    }
    running_fiber().get() as *mut Fiber
}

annotations! {
    fn __tsan_get_current_fiber() -> *mut Fiber {
        running()
    }

    fn __tsan_create_fiber() -> *mut Fiber {
        let pc = caller();
        Box::into_raw(Box::new(events::spawn_detached(c"fiber", pc)))
    }

    fn __tsan_destroy_fiber(fiber: *mut Fiber) {
        // SAFETY: the program gives up a handle of ours, whose fiber is not running.
        unsafe { events::task_drop(*Box::from_raw(fiber)) };
    }

    fn __tsan_switch_to_fiber(next: *mut Fiber, flags: u32) {
        let previous = running();
        if previous == next {
            return;
        }
        let past = (flags & NO_SYNC == 0).then(events::send);
        // SAFETY: both are handles of ours, and the next fiber runs on no thread.
        unsafe { *previous = events::task_switch(next.replace(null_mut()), false) };
        running_fiber().set(next as usize);
        past.inspect(events::receive);
    }
}
