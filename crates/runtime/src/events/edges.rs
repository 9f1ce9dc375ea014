//! Releases and acquires that adapters state themselves.

use fastracer_core::tasks;

use super::task_event;
use crate::engines::Clock;
use crate::shadow::objects;
use crate::thread;

#[derive(Clone, Default)]
pub struct Message {
    core: tasks::Message,
    twin: Clock,
}

impl Message {
    pub fn merge(&mut self, other: &Self) {
        self.core.merge(&other.core);
        self.twin.merge(&other.twin);
    }

    pub fn is_empty(&self) -> bool {
        self.core.is_empty()
    }
}

pub fn release(address: usize) {
    task_event(|entered, task| {
        // All that comes later follows a task that is alone.
        if task.was_alone || entered.thread.ignores_edges.get() {
            return;
        }
        task.open_up(entered);
        if let Some(object) = entered.objects.find_or_make(address) {
            let mut content = object.content();
            object.bump_version();
            task.choose_precision(entered, false);
            content.message.add_past_of(&task.core);
            task.core.mark_release();
            task.twin.store(&mut content.twin, true);
        }
    });
}

pub fn acquire(address: usize) {
    if let Some(object) = objects::find(address)
        && !thread::current().ignores_edges.get()
    {
        task_event(|_, task| {
            let content = object.content();
            task.core.acquire(&content.message);
            task.twin.load(&content.twin, true);
        });
    }
}

/// While this is on, the thread's releases, acquires and atomics order nothing.
pub fn ignore_edges(ignore: bool) {
    super::thread_event(|entered| entered.thread.ignores_edges.set(ignore));
}

/// What the current task did so far, as a value, for edges that have no address.
pub fn send() -> Message {
    let sent = task_event(|entered, task| {
        task.open_up(entered);
        task.choose_precision(entered, false);
        let mut twin = Clock::default();
        task.twin.store(&mut twin, true);
        Message {
            core: task.core.release(),
            twin,
        }
    });
    sent.unwrap_or_default()
}

pub fn receive(message: &Message) {
    if !message.is_empty() {
        task_event(|_, task| {
            task.core.acquire(&message.core);
            task.twin.load(&message.twin, true);
        });
    }
}

pub fn fence(acquire: bool, release: bool) {
    task_event(|entered, task| task.fence(entered, acquire, release));
}
