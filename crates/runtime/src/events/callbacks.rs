//! The user's code that a scheduler runs outside any task: a pool's hooks, and the destructors of its
//! workers' thread locals.
//!
//! Nothing says what precedes it, so neither its accesses nor those of its children are checked. But
//! it may hand on what tasks left on its thread, so its locks and edges count, and it follows those tasks.

use fastracer_core::detector::Lasting;
use fastracer_core::tasks;

use super::{Task, task_begin, task_event};
use crate::engines::EngineTask;
use crate::thread::{self, Entered, Inheritance};

/// It ends as any task does.
pub fn callback_begin() {
    let Some(mut entered) = thread::enter(thread::started()) else {
        return;
    };
    let inheritance = Inheritance {
        is_callback: true,
        ..Inheritance::NONE
    };
    let root = (tasks::Task::root(), EngineTask::root());
    let task = Task::create(&mut entered, root, inheritance);
    entered.counts.tasks -= 1;
    drop(entered);
    // SAFETY: the task is new, and ours.
    unsafe { task_begin(task, 0) };
    task_event(follow_tasks_of_thread);
}

pub(super) fn follow_tasks_of_thread(entered: &mut Entered, task: &mut Task) {
    (task.core).learn_thread(&mut entered.context, Lasting::Region);
    task.core.follow_threads();
}

/// The thread's routine has returned, and its destructors come next.
pub fn before_destructors() {
    let has_leftovers = |it: Entered| it.activation.task.is_null() && it.was_held;
    if thread::enter(thread::current()).is_some_and(has_leftovers) {
        callback_begin();
    }
}
