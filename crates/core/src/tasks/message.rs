//! Edges outside the task tree: what a release sends to an acquire.

use smallvec::SmallVec;

use super::Task;
use crate::order::{Epoch, EpochRef, Knowledge, Node, Order, Point, Strength, Summary, Time};

/// This many releases are kept as they came. Most messages are replaced before anyone acquires
/// them, so they never pay for a clock map.
const RECENT_RELEASES: usize = 2;

/// How a release is described. The cheaper ways let an acquire follow too much, and so only in the
/// observed order: they can lower a grade, but neither hide a race nor invent one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    #[default]
    Exact,
    /// The task's clock stays, so the release also covers what the task does until its next tick.
    Unticked,
    /// It names no moment, so it takes no memory and keeps nothing alive. Whoever acquires one such
    /// release is assumed to follow all.
    Coarse,
}

/// A release that is about to be made. Call [`Task::mark_release`] once messages have it.
pub(crate) struct Sending {
    pub precision: Precision,
    /// The earlier sections of the locks that the task holds. Whoever acquires follows those too.
    pub earlier_sections: Knowledge,
}

/// The past of one or more releases.
#[derive(Clone, Default)]
pub struct Message {
    recent: SmallVec<[Epoch; RECENT_RELEASES]>,
    known: Knowledge,
    /// Whether `known` holds more than the past of `recent`.
    has_older: bool,
    has_unticked: bool,
    /// Of the past of `recent`, only what `known` says is guaranteed.
    has_initialiser: bool,
}

impl Message {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.recent.is_empty() && !self.has_older
    }

    pub fn merge(&mut self, other: &Self) {
        self.known.join(&other.known);
        self.has_older |= other.has_older;
        self.has_unticked |= other.has_unticked;
        self.has_initialiser |= other.has_initialiser;
        for epoch in &other.recent {
            self.add(epoch.as_ref(), Strength::Guaranteed);
        }
    }

    /// Adds the task's past, for acquires of at most this strength. Call [`Task::mark_release`]
    /// before the task goes on.
    #[inline]
    pub(crate) fn add_past_of(&mut self, task: &Task, precision: Precision, strength: Strength) {
        self.known.join_as(&task.now.known, strength);
        match precision {
            Precision::Exact => {}
            Precision::Unticked => crate::update(&mut self.has_unticked, |_| true),
            Precision::Coarse => {
                task.now.epoch.node.leave_trace(Node::RELEASED);
                self.known.add(Summary::COARSE);
                return crate::update(&mut self.has_older, |_| true);
            }
        }
        let is_own = |epoch: &Epoch| epoch.as_ref().shares_node_with(task.epoch());
        if self.recent.len() == RECENT_RELEASES && !self.recent.iter().any(is_own) {
            let least = Order::from(strength);
            (self.recent).retain(|epoch| epoch.as_ref().order(&task.now) < least);
        }
        self.add(task.epoch(), strength);
    }

    #[inline]
    pub(crate) fn add_release(&mut self, task: &Task, sending: &Sending, strength: Strength) {
        self.add_past_of(task, sending.precision, strength);
        self.add_observed(&sending.earlier_sections);
    }

    /// Of the release that was just added as observed, guarantees what the task did since `start`.
    pub(crate) fn add_initialiser(&mut self, task: &Task, start: &Point, precision: Precision) {
        self.has_initialiser = true;
        if precision == Precision::Exact {
            self.known.learn_between(start, task.now());
        }
    }

    #[inline]
    pub(crate) fn has_initialiser(&self) -> bool {
        self.has_initialiser
    }

    /// Like [`Self::add_release`], in place of all that the message held.
    pub(crate) fn set_to_release(&mut self, task: &Task, sending: &Sending) {
        let precision = sending.precision;
        // What is about to be added again stays, since counting references is costly.
        self.recent.retain(|epoch| {
            precision != Precision::Coarse && epoch.as_ref().shares_node_with(task.epoch())
        });
        if !self.known.is(&task.now.known) {
            self.known = Knowledge::new();
        }
        (self.has_older, self.has_unticked, self.has_initialiser) = (false, false, false);
        self.add_release(task, sending, Strength::Observed);
    }

    /// Adds what precedes an acquire in this run, though not the task that released.
    #[inline]
    pub(crate) fn add_observed(&mut self, known: &Knowledge) {
        if !known.is_empty() {
            self.known.join_as(known, Strength::Observed);
            crate::update(&mut self.has_older, |_| true);
        }
    }

    #[inline]
    fn add(&mut self, epoch: EpochRef, strength: Strength) {
        let mut recent = self.recent.iter_mut();
        if let Some(same) = recent.find(|known| known.as_ref().shares_node_with(epoch)) {
            return crate::update(&mut same.time, |time| time.max(epoch.time));
        }
        if self.recent.len() == RECENT_RELEASES {
            self.known.learn(self.recent.remove(0).as_ref(), strength);
            self.has_older = true;
        }
        self.recent.push(epoch.to_owned());
    }

    #[inline]
    pub(crate) fn summary(&self) -> Summary {
        self.known.summary()
    }

    pub(crate) fn teach(&self, known: &mut Knowledge, mut strength: Strength) {
        if self.has_unticked {
            strength = Strength::Observed;
        }
        known.join_as(&self.known, strength);
        if self.has_initialiser {
            strength = Strength::Observed;
        }
        for epoch in &self.recent {
            known.learn(epoch.as_ref(), strength);
        }
    }

    /// Whether whoever acquires the message follows `epoch`.
    pub fn includes(&self, epoch: EpochRef) -> bool {
        let mut point = Point {
            epoch: Task::root().now.epoch,
            known: Knowledge::new(),
        };
        self.teach(&mut point.known, Strength::Observed);
        epoch.order(&point).holds()
    }
}

impl From<Strength> for Order {
    #[inline]
    fn from(strength: Strength) -> Self {
        match strength {
            Strength::Guaranteed => Self::Guaranteed,
            Strength::Observed => Self::Observed,
        }
    }
}

impl Task {
    /// Ends the moment that messages were just given.
    #[inline]
    pub(crate) fn mark_release(&mut self, precision: Precision) {
        if precision != Precision::Coarse {
            let now = self.now.epoch.as_ref();
            now.node.leak_at(now.time);
            self.released = true;
        }
        if precision == Precision::Exact {
            self.advance();
        }
    }

    /// Returns false if the task followed the message already.
    #[inline]
    pub(crate) fn acquire(&mut self, message: &Message, strength: Strength) -> bool {
        let is_news = !self.follows(message);
        if is_news {
            message.teach(&mut self.now.known, strength);
            if strength == Strength::Guaranteed && self.now.epoch.time == Time::START {
                self.join_chain(message);
            }
        }
        is_news
    }

    fn join_chain(&self, message: &Message) {
        let is_guaranteed = !(message.has_unticked || message.has_initialiser);
        let mut releases = message.recent.iter().filter(|_| is_guaranteed);
        releases.any(|it| self.now.epoch.node.succeed(&it.node, it.time));
    }

    #[inline]
    pub(crate) fn follows(&self, message: &Message) -> bool {
        let is_structural = |epoch: &Epoch| epoch.as_ref().order(&self.now) == Order::Structural;
        !message.has_older && message.recent.iter().all(is_structural)
    }
}
