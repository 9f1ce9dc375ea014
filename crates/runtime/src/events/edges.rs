//! Releases and acquires that adapters state themselves.

use super::{Message, task_event};
use crate::shadow::objects;

pub fn release(address: usize) {
    task_event(|entered, task| {
        // All that comes later follows a task that is alone.
        if task.was_alone {
            return;
        }
        task.open_up(entered);
        if let Some(object) = entered.objects.find_or_make(address) {
            let mut content = object.content();
            object.bump_version();
            content.message.add_past_of(&task.core);
            task.core.mark_release();
        }
    });
}

pub fn acquire(address: usize) {
    if let Some(object) = objects::find(address) {
        task_event(|_, task| task.core.acquire(&object.content().message));
    }
}

/// What the current task did so far, as a value, for edges that have no address.
pub fn send() -> Message {
    let sent = task_event(|entered, task| {
        task.open_up(entered);
        task.core.release()
    });
    sent.unwrap_or_default()
}

pub fn receive(message: &Message) {
    if !message.is_empty() {
        task_event(|_, task| task.core.acquire(message));
    }
}

pub fn fence(acquire: bool, release: bool) {
    task_event(|entered, task| task.fence(entered, acquire, release));
}
