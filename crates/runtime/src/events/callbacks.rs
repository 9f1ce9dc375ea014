//! The user's code that a scheduler's thread runs outside any task: a pool's hooks, and the
//! destructors of thread locals.
//!
//! Nothing says what precedes it, so its accesses are not checked. But it may hand on what tasks left
//! on its thread, so its locks and edges count, and it follows those tasks in this run.

use fastracer_core::detector::Lasting;
use fastracer_core::tasks;

use super::{Task, task_begin, task_end, task_event};
use crate::engines::EngineTask;
use crate::thread::{self, Inheritance};

/// End it with [`callback_end`].
pub fn callback_begin() {
    let Some(mut entered) = thread::enter(thread::started()) else {
        return;
    };
    let root = (tasks::Task::root(), EngineTask::root());
    let task = Task::create(&mut entered, root, Inheritance::NONE);
    entered.counts.tasks -= 1;
    drop(entered);
    // SAFETY: the task is new, and ours.
    unsafe { task_begin(task, 0) };
    task_event(|entered, task| {
        entered.ignoring += 1;
        task.is_callback = true;
        (task.core).learn_thread(&mut entered.context, Lasting::Region);
        task.core.follow_threads();
    });
}

/// Does nothing unless such code is running.
pub fn callback_end() {
    let is_callback = task_event(|entered, task| {
        entered.ignoring = entered.ignoring.saturating_sub(task.is_callback.into());
        task.is_callback
    });
    if is_callback == Some(true) {
        task_end();
    }
}

/// The thread's routine has returned, and its destructors come next.
pub fn before_destructors() {
    let has_leftovers = |it: thread::Entered| it.activation.task.is_null() && it.was_held;
    if thread::enter(thread::current()).is_some_and(has_leftovers) {
        callback_begin();
    }
}
