//! A running task: its place in the graph, and what it holds.

use super::{Context, Holdings};
use crate::history::Doubt;
use crate::locks::{Class, Hold, Lockset};
use crate::order::{EpochRef, Node, Point};
use crate::sync::{Fences, SharedLock};
use crate::tasks::{self, SpareNode, Step};

/// A task acts for this many owners before it looks whether it still needs them all.
const OWNERS: usize = 16;

pub struct Task<L> {
    /// Spawns go here, after [`Self::prepare_spawn`].
    pub graph: tasks::Task,
    pub(super) holdings: Holdings<L>,
    pub(super) fences: Option<Box<Fences>>,
    /// Where each initialiser that it is in began. Few tasks have any, so the box keeps all small.
    #[allow(clippy::box_collection)]
    pub(super) initialisers: Option<Box<Vec<Point>>>,
    pub(super) releases: u64,
    /// A hash of where it was spawned.
    pub construct: u32,
    /// It is all that a thread runs, not one of a scheduler's.
    pub is_thread: bool,
    /// It has joined all others, so whatever comes later follows it.
    pub is_alone: bool,
    /// It is a thread's own task, and has learnt its thread without yet needing to hold it.
    pub(super) knows_thread: bool,
    /// Its thread may run its siblings while it waits.
    is_stealable: bool,
    /// How many regions it is in that keep those siblings away.
    pub isolation: u16,
}

/// What the thread of a parent does while it waits for a child.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// Nothing, or only that parent's descendants.
    Alone,
    /// Any task of the scheduler.
    Stealing,
}

/// What a task passes to a child.
#[derive(Clone)]
pub struct Inheritance {
    locks: Lockset,
    owners: Lockset,
    is_stealable: bool,
}

impl Inheritance {
    pub const NONE: Self = Self {
        locks: Lockset::EMPTY,
        owners: Lockset::EMPTY,
        is_stealable: false,
    };
}

impl<L: SharedLock> Task<L> {
    #[inline]
    pub fn new(graph: tasks::Task, inheritance: Inheritance) -> Self {
        Self {
            graph,
            holdings: Holdings::borrowing(inheritance.locks, inheritance.owners),
            fences: None,
            initialisers: None,
            releases: 0,
            construct: 0,
            is_thread: false,
            is_alone: false,
            knows_thread: false,
            is_stealable: inheritance.is_stealable,
            isolation: 0,
        }
    }

    #[inline(always)]
    pub fn epoch(&self) -> EpochRef<'_> {
        self.graph.epoch()
    }

    #[inline(always)]
    pub fn holdings(&self) -> &Holdings<L> {
        &self.holdings
    }

    #[inline(always)]
    pub fn holdings_mut(&mut self) -> &mut Holdings<L> {
        &mut self.holdings
    }

    /// Whether a wait of this kind ends the task's section on its thread.
    #[inline]
    pub fn may_be_overtaken(&self, wait: Wait) -> bool {
        wait == Wait::Stealing && self.is_stealable && self.isolation == 0
    }

    #[inline]
    pub fn prepare_spawn(&mut self, context: &mut Context<L>, wait: Wait) -> Inheritance {
        self.open_sections_to_children(context);
        self.note_threads_for_children();
        let lends_threads = match self.is_thread {
            true => self.isolation > 0,
            false => !self.may_be_overtaken(wait),
        };
        if lends_threads && self.knows_thread {
            self.suspend(context);
        }
        Inheritance {
            locks: self.holdings.locks.lend(lends_threads),
            owners: self.holdings.owners.lend(false),
            is_stealable: wait == Wait::Stealing,
        }
    }

    /// Applies one of the graph's rules for joining.
    #[inline]
    pub fn join(&mut self, context: &mut Context<L>, rule: impl FnOnce(&mut tasks::Task)) {
        rule(&mut self.graph);
        self.enclose_others();
        self.after_edge(context);
    }

    /// The task and its later iterations may share what `owner` owns.
    pub fn act_for(&mut self, context: &mut Context<L>, owner: u64) {
        if self.holdings.owners.owns(owner) {
            return;
        }
        // A long-lived task meets any number. Their tasks share its thread, which takes their place.
        if let [oldest, ..] = self.holdings.owners.own()
            && self.holdings.owners.own().len() >= OWNERS
        {
            context.settle(self.holdings.owners.give_up(oldest.lock, &mut self.graph));
            self.learn_thread(context, super::Lasting::Region);
            self.follow_threads();
        }
        self.holdings.owners.take(Hold::new(owner, 0, false));
        self.epoch().node.leave_trace(Node::HELD);
    }

    /// Starts an iteration, on the `spare` node if that fits. `accessed` says whether the task has
    /// accessed anything.
    pub fn iterate(
        &mut self,
        context: &mut Context<L>,
        label: i64,
        (accessed, spare): (bool, Option<SpareNode>),
    ) -> Step {
        self.end_loans(context);
        self.leave_on_thread(context);
        self.open_sections_to_children(context);
        if self.holdings.followed != 0 {
            self.graph.keep_knowledge();
        }
        self.fences = None;
        let is_plain = self.holdings.threads.is_empty() && self.holdings.owners.own().is_empty();
        let step = match spare.is_some_and(|spare| self.graph.iterate_on(spare, label)) {
            true => Step::SpareNode,
            false => self.graph.iterate(label, accessed),
        };
        if !is_plain {
            self.epoch().node.leave_trace(Node::HELD);
        }
        step
    }

    /// Ends the sections on owners and threads that have spawned, and starts new ones.
    #[inline]
    pub fn end_loans(&mut self, context: &mut Context<L>) {
        let Holdings {
            locks,
            owners,
            threads,
            ..
        } = &mut self.holdings;
        if !owners.own().is_empty() {
            context.settle(owners.renew(&mut self.graph, |_| true));
        }
        if !threads.is_empty() {
            let is_thread = |lock| Class::of(lock) == Class::Thread;
            context.settle(locks.renew(&mut self.graph, is_thread));
        }
    }

    /// Moves all that the task holds to `holdings`, for the task that takes its place.
    pub fn hand_over(&mut self, context: &mut Context<L>, holdings: &mut Holdings<L>) {
        self.open_sections_to_children(context);
        self.end_loans(context);
        self.leave_on_thread(context);
        self.holdings.pass_to(holdings);
    }

    pub fn take_over(&mut self, context: &mut Context<L>, holdings: &mut Holdings<L>) {
        holdings.pass_to(&mut self.holdings);
        self.follow_sections_again();
        self.take_over_threads();
        if !self.holdings.owners.own().is_empty() {
            self.epoch().node.leave_trace(Node::HELD);
        }
        self.after_edge(context);
    }

    /// The process is ending, so no section will wait for its children any longer.
    pub fn settle_loans(&mut self, context: &mut Context<L>) {
        self.end_loans(context);
        context.settle(self.holdings.locks.renew(&mut self.graph, |_| true));
    }

    /// Ends all that the task holds. Call this before [`Self::end`].
    #[inline]
    pub fn let_go(&mut self, context: &mut Context<L>) {
        self.abandon_sections(context);
        self.end_loans(context);
        self.leave_on_thread(context);
    }

    /// `site` is where a doubt is reported.
    #[inline]
    pub fn end(self, context: &mut Context<L>, site: u32) {
        if !self.graph.end() {
            context.doubt(Doubt::Overflow, site);
        }
    }
}
