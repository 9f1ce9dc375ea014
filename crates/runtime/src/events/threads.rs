//! The life of a thread, and jumps between its stacks.

use super::turns::{end_task, end_turn};
use super::{Mode, Task, thread_event};
use crate::thread::calls::Frame;
use crate::{platform, thread};

/// First thing on a new thread. A null task makes it a worker.
///
/// # Safety
/// Null, or a task that is not current on any thread.
pub unsafe fn thread_started(task: *mut Task) {
    if !thread::current().has_state() {
        thread::attach(|| {});
    }
    thread_event(|entered| {
        entered.reclaim_stack(platform::stack_pointer());
        entered.activation.task = task;
        entered.with_task(|entered, task| {
            if task.is_callback {
                super::callbacks::follow_tasks_of_thread(entered, task);
            }
            task.core.is_thread = true;
            super::steering::delay(entered, task);
        });
        entered.thread.set_mode(if task.is_null() {
            Mode::Library
        } else {
            Mode::User
        });
    });
}

/// Last thing on a thread, after its destructors. Ends its tasks.
pub fn thread_exiting() {
    if let Some(mut entered) = thread::enter(thread::current()) {
        while !entered.suspended.is_empty() {
            let task = end_turn(&mut entered);
            // SAFETY: the task was current, so it is ours to end.
            unsafe { end_task(&mut entered, task) };
        }
        let task = std::mem::replace(&mut entered.activation.task, std::ptr::null_mut());
        // SAFETY: as above.
        unsafe { end_task(&mut entered, task) };
        entered.publish();
    }
    thread::detach();
}

/// The depth of the checked call stack, to give to [`unwind_to`] after a `longjmp`.
pub fn stack_depth() -> usize {
    thread::current().calls.depth()
}

pub fn unwind_to(depth: usize) {
    thread::current().calls.unwind_to(depth);
}

/// Call this before the thread leaves for another stack, as by `swapcontext`.
pub fn stack_switched() {
    thread_event(|entered| entered.share_stack(platform::stack_pointer()));
}

/// The checked calls of a context that is not running.
#[derive(Clone, Default)]
pub struct CallStack(Vec<Frame>);

/// Replaces the current task's calls, and returns them.
pub fn swap_call_stack(calls: &CallStack) -> CallStack {
    let Some(entered) = thread::enter(thread::started()) else {
        return CallStack::default();
    };
    let taken = entered.thread.calls.take(entered.activation.call_base);
    entered.thread.calls.put_back(&calls.0);
    CallStack(taken)
}
