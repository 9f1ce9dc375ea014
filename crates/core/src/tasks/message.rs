//! Edges outside the task tree: what a release sends to an acquire.

use smallvec::SmallVec;

use super::Task;
use crate::order::{Epoch, EpochRef, Knowledge, Order, Time};

/// This many releases are kept as they came. Most messages are replaced before anyone acquires
/// them, so they never pay for a clock map.
const RECENT_RELEASES: usize = 2;

/// The past of one or more releases.
#[derive(Clone, Default)]
pub struct Message {
    recent: SmallVec<[Epoch; RECENT_RELEASES]>,
    known: Knowledge,
    /// Whether `known` holds more than the past of `recent`.
    has_older: bool,
}

impl Message {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.recent.is_empty()
    }

    pub fn merge(&mut self, other: &Self) {
        self.known.join(&other.known);
        self.has_older |= other.has_older;
        for epoch in &other.recent {
            self.add(epoch.as_ref());
        }
    }

    /// Adds the task's past. Call [`Task::mark_release`] before the task goes on.
    pub fn add_past_of(&mut self, task: &Task) {
        let now = task.epoch();
        if self.recent.len() == RECENT_RELEASES
            && !self
                .recent
                .iter()
                .any(|epoch| epoch.as_ref().shares_node_with(now))
        {
            self.recent
                .retain(|epoch| !epoch.as_ref().order(&task.now).is_certain());
        }
        self.known.join(&task.now.known);
        self.add(now);
    }

    /// Like [`Self::add_past_of`], in place of all that the message held.
    pub fn set_to_past_of(&mut self, task: &Task) {
        self.recent
            .retain(|epoch| epoch.as_ref().shares_node_with(task.epoch()));
        self.add(task.epoch());
        if !self.known.is(&task.now.known) {
            self.known = task.now.known.clone();
        }
        self.has_older = false;
    }

    fn add(&mut self, epoch: EpochRef) {
        if let Some(same) = self
            .recent
            .iter_mut()
            .find(|known| known.as_ref().shares_node_with(epoch))
        {
            self.has_older |= same.time.iteration() != epoch.time.iteration();
            same.time = same.time.max(epoch.time);
            return;
        }
        if self.recent.len() == RECENT_RELEASES {
            self.known.learn(self.recent.remove(0).as_ref());
            self.has_older = true;
        }
        self.recent.push(epoch.to_owned());
    }

    /// Adds the message to `known`.
    pub fn teach(&self, known: &mut Knowledge) {
        known.join(&self.known);
        for epoch in &self.recent {
            known.learn(epoch.as_ref());
        }
    }
}

impl Task {
    /// Ends the moment that messages were just given.
    #[inline]
    pub fn mark_release(&mut self) {
        let node = &self.now.epoch.node;
        if node.is_blurred() {
            // Its blur is the way out, but its ancestors must learn that there is one.
            node.leak_at(Time::START);
        } else {
            self.mark_way_out();
        }
    }

    /// Ends a moment that others may later ask about.
    #[inline]
    pub(crate) fn mark_way_out(&mut self) {
        let epoch = &mut self.now.epoch;
        epoch.node.leak_at(epoch.time);
        epoch.time = epoch.time.tick();
        self.released = true;
    }

    pub fn release(&mut self) -> Message {
        let mut message = Message::default();
        message.add_past_of(self);
        self.mark_release();
        message
    }

    pub fn acquire(&mut self, message: &Message) {
        if !self.follows(message) {
            message.teach(&mut self.now.known);
        }
    }

    /// Notes an edge that decides no race, but can make one a possible hand-off.
    pub fn acquire_possibly(&mut self, message: &Message) {
        if !self.follows(message) {
            let mut taught = Knowledge::new();
            message.teach(&mut taught);
            self.now.known.join_as_possible(&taught);
        }
    }

    fn follows(&self, message: &Message) -> bool {
        !message.has_older
            && message
                .recent
                .iter()
                .all(|epoch| epoch.as_ref().order(&self.now) == Order::Structural)
    }
}
