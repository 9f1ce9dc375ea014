//! Edges outside the task tree: what a release sends to an acquire.

use smallvec::SmallVec;

use super::Task;
use crate::order::{Epoch, EpochRef, Knowledge, Order};

/// This many releases are kept as they came. Most messages are replaced before anyone acquires
/// them, so they never pay for a clock map.
const RECENT_RELEASES: usize = 2;

/// How many releases may pass unacquired before the next is taken to be in vain.
const UNHEARD: u8 = 8;

/// How a release is described. The cheaper ways let an acquire follow too much, which can hide a
/// race and then raises a doubt, but never invents one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    #[default]
    Exact,
    /// The task's clock stays, so the release also covers what the task does until its next tick.
    Unticked,
    /// It names only the blur of the task's bag, so it takes no memory and keeps nothing alive.
    Blurred,
}

/// Whether the releases on one lock or variable reach anyone. Those of a mere counter do not.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Audience {
    releases: u8,
    has_acquired: bool,
}

impl Audience {
    /// Counts a release, and returns whether it is probably in vain.
    #[inline]
    pub fn is_absent(&mut self) -> bool {
        crate::update(&mut self.releases, |it| (it + 1).min(UNHEARD + 1));
        !self.has_acquired && self.releases > UNHEARD
    }

    #[inline]
    pub fn acquire(&mut self, task: &mut Task, message: &Message) {
        self.has_acquired |= task.acquire(message);
    }
}

/// The past of one or more releases.
#[derive(Clone, Default)]
pub struct Message {
    recent: SmallVec<[Epoch; RECENT_RELEASES]>,
    known: Knowledge,
    /// Whether `known` holds more than the past of `recent`.
    has_older: bool,
    has_unticked: bool,
}

impl Message {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.recent.is_empty()
    }

    pub fn merge(&mut self, other: &Self) {
        self.known.join(&other.known);
        self.has_older |= other.has_older;
        self.has_unticked |= other.has_unticked;
        for epoch in &other.recent {
            self.add(epoch.as_ref());
        }
    }

    /// Adds the task's past. Call [`Task::mark_release`] before the task goes on.
    #[inline]
    pub fn add_past_of(&mut self, task: &Task) {
        self.known.join(&task.now.known);
        if task.precision == Precision::Unticked {
            crate::update(&mut self.has_unticked, |_| true);
        }
        let node = &task.now.epoch.node;
        if task.precision == Precision::Blurred {
            node.parent()
                .into_iter()
                .chain(node.blur())
                .for_each(|epoch| self.add(epoch));
            return;
        }
        let is_own = |epoch: &Epoch| epoch.as_ref().shares_node_with(task.epoch());
        if self.recent.len() == RECENT_RELEASES && !self.recent.iter().any(is_own) {
            self.recent
                .retain(|epoch| !epoch.as_ref().order(&task.now).is_certain());
        }
        self.add(task.epoch());
    }

    /// Like [`Self::add_past_of`], in place of all that the message held.
    pub fn set_to_past_of(&mut self, task: &Task) {
        // What is about to be added again stays, since counting references is costly.
        let is_blurred = task.precision == Precision::Blurred;
        let kept = if is_blurred {
            task.now.epoch.node.blur()
        } else {
            Some(task.epoch())
        };
        self.recent
            .retain(|epoch| kept.is_some_and(|kept| kept.shares_node_with(epoch.as_ref())));
        if !self.known.is(&task.now.known) {
            self.known = task.now.known.clone();
        }
        (self.has_older, self.has_unticked) = (false, false);
        self.add_past_of(task);
    }

    #[inline]
    fn add(&mut self, epoch: EpochRef) {
        if let Some(same) = self
            .recent
            .iter_mut()
            .find(|known| known.as_ref().shares_node_with(epoch))
        {
            crate::update(&mut same.time, |time| time.max(epoch.time));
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
    /// Holds for the next release alone.
    #[inline]
    pub fn set_precision(&mut self, precision: Precision) {
        self.precision = precision;
    }

    /// Ends the moment that messages were just given.
    #[inline]
    pub fn mark_release(&mut self) {
        let now = self.now.epoch.as_ref();
        match std::mem::take(&mut self.precision) {
            Precision::Exact => self.mark_way_out(),
            Precision::Unticked => {
                now.node.leak_at(now.time);
                self.released = true;
            }
            Precision::Blurred => {
                if let Some(parent) = now.node.parent() {
                    parent.node.leak_at(parent.time);
                }
            }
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

    /// Returns false if the task followed the message already.
    pub fn acquire(&mut self, message: &Message) -> bool {
        let is_news = !self.follows(message);
        if is_news {
            message.teach(&mut self.now.known);
            self.acquired_vaguely |= message.has_unticked;
        }
        is_news
    }

    /// Whether the task may follow more than it should, by an acquire since the last call.
    #[inline]
    pub fn take_doubt(&mut self) -> bool {
        std::mem::take(&mut self.acquired_vaguely)
    }

    pub(crate) fn raise_doubt(&mut self) {
        self.acquired_vaguely = true;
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
