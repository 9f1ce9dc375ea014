//! What a `taskwait` joins besides the children of the current logical task.
//!
//! To OpenMP, the tasks of a member and of all its iterations are children of one task. Here each
//! iteration has its own, so those that another piece of the member's work may wait for send it a
//! message as they end.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::Mailbox;
use crate::events::Message;
use crate::reporting::{self, Split};

/// How many tasks of a member may send a message between two barriers. Each is kept until then.
const MESSAGES: u32 = 4096;

#[derive(Default)]
pub struct Offspring {
    /// Whether the member itself has tasks that it has not waited for.
    pub of_member: Cell<bool>,
    /// The ends of the member's tasks, once an iteration has waited for them.
    awaited: Mailbox,
    /// The ends of the tasks of earlier constructs, and of the current one.
    earlier: RefCell<Vec<Arc<Mailbox>>>,
    current: RefCell<Option<Arc<Mailbox>>>,
    /// The latest iteration of the current construct that created a task.
    parent: Cell<Option<i64>>,
    messages: Cell<u32>,
}

impl Offspring {
    /// Notes a task of `iteration`, and returns where it must post its end.
    pub fn add(&self, iteration: i64, outlives_construct: bool) -> Option<Arc<Mailbox>> {
        self.parent.set(Some(iteration));
        let mut current = self.current.borrow_mut();
        if outlives_construct {
            current.get_or_insert_default();
        }
        let count = self.messages.get().saturating_add(current.is_some().into());
        self.messages.set(count);
        current.clone()
    }

    pub fn is_full(&self) -> bool {
        self.messages.get() >= MESSAGES && reporting::options().split != Split::Full
    }

    pub fn has_any_of(&self, iteration: i64) -> bool {
        self.parent.get() == Some(iteration)
    }

    pub fn end_construct(&self) {
        self.parent.set(None);
        self.earlier.borrow_mut().extend(self.current.take());
    }

    pub fn note_awaited(&self, message: &Message) {
        self.awaited.post(message);
    }

    /// A `taskwait` in `iteration`. Returns whether it now follows other iterations.
    ///
    /// It cannot count on another iteration's tasks, unless they work on the thread's own data. A
    /// wait in an iteration that has no task is the sign of that.
    pub fn collect_in(&self, iteration: i64) -> bool {
        self.awaited.collect();
        let earlier = self.earlier.borrow();
        let mut current = self.current.borrow_mut();
        let is_childless = !self.has_any_of(iteration);
        let neighbours = is_childless.then(|| &*current.get_or_insert_default());
        let mut has_any = false;
        for mailbox in earlier.iter().chain(neighbours) {
            mailbox.collect();
            has_any |= !mailbox.is_empty();
        }
        has_any
    }

    /// A `taskwait` in the member's own code.
    pub fn collect_all(&self) {
        self.of_member.set(false);
        self.earlier.take().iter().for_each(|it| it.collect());
    }

    /// A barrier joins all tasks.
    pub fn forget(&self) {
        self.of_member.set(false);
        self.messages.set(0);
        self.awaited.clear();
        self.earlier.take();
    }
}
