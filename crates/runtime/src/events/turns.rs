//! Which task a thread runs. Turns nest, since a waiting thread runs other tasks.

use std::ptr::null_mut;

use super::{Belongings, Mode, Task, thread_event};
use crate::thread::{self, Activation, Entered};

/// A `stack_top` of 0 leaves the stack as it is: the task gets no fresh frames.
///
/// # Safety
/// Null, or a task that is not current on any thread.
pub unsafe fn task_begin(task: *mut Task, stack_top: usize) {
    thread::mark_thread_locals();
    thread_event(|entered| {
        entered.share_stack(stack_top);
        let calls = &entered.thread.calls;
        let turn = Activation {
            call_base: calls.depth(),
            outer_context: calls.context.replace(0),
            outer_mode: entered.thread.set_mode(Mode::User),
            ..Activation::new(task, stack_top)
        };
        let outer = std::mem::replace(&mut entered.activation, turn);
        entered.suspended.push(outer);
    });
}

/// Returns the task whose turn it was.
#[inline]
pub(super) fn end_turn(entered: &mut Entered) -> *mut Task {
    let Some(outer) = entered.suspended.pop() else {
        return null_mut();
    };
    let turn = std::mem::replace(&mut entered.activation, outer);
    entered.reclaim_stack(turn.stack_top);
    entered
        .thread
        .calls
        .restore_context(turn.call_base, turn.outer_context);
    entered.thread.set_mode(turn.outer_mode);
    turn.task
}

pub fn task_end() {
    thread_event(|entered| {
        let task = end_turn(entered);
        // SAFETY: the task was current, so it is ours to end.
        unsafe { Task::end(entered, task) };
    });
}

pub fn task_pause() -> *mut Task {
    thread_event(end_turn).unwrap_or(null_mut())
}

/// # Safety
/// Null, or a task that is not current on any thread, and is not used again.
pub unsafe fn task_drop(task: *mut Task) {
    if let Some(mut entered) = thread::enter(thread::started()) {
        // SAFETY: by the caller's word.
        unsafe { Task::end(&mut entered, task) };
    }
}

/// Makes `task` current in place of the current one, which it returns. Frames, mode and call stack
/// stay. With `inherit`, the owners, slot and held locks move to `task` too, even by way of null.
///
/// # Safety
/// Null, or a task that is not current on any thread.
pub unsafe fn task_switch(task: *mut Task, inherit: bool) -> *mut Task {
    let switched = thread_event(|entered| {
        let mut passing = entered.activation.belongings.take();
        entered.with_task(|entered, outgoing| {
            outgoing.open_up(entered);
            if inherit {
                outgoing.anchor_sections();
                outgoing.renew_owners(entered);
                outgoing.end_slot(entered, true);
                outgoing
                    .belongings
                    .pass_to(passing.get_or_insert_with(Box::<Belongings>::default));
            }
        });
        let outgoing = std::mem::replace(&mut entered.activation.task, task);
        if let Some(passing) = passing.as_mut().filter(|_| inherit) {
            entered.with_task(|_, incoming| passing.pass_to(&mut incoming.belongings));
        }
        entered.activation.belongings = passing;
        outgoing
    });
    switched.unwrap_or(null_mut())
}

/// Stays the same across iterations. Null if there is none.
pub fn current_task() -> *mut Task {
    thread::current().task()
}
