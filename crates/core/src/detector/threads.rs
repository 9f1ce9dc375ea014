//! A thread is a lock. A task holds it from the moment that it could learn which one it is, since
//! it may then choose its memory by that. Two tasks that hold one thread are only a possible race.
//!
//! Sections on a thread follow each other as those of any lock do. They end far too often for
//! clocks, so an earlier one is known by the thread in its lockset, or else by a trace on its node.

use super::{Context, Task};
use crate::locks::{Hold, thread_index};
use crate::order::{Node, Strength, Summary, Threads};
use crate::sync::{Lock, SharedLock};
use crate::tasks::Precision;

/// For how long a task holds its thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lasting {
    /// Until [`Task::end_construct`].
    Construct,
    /// To its end, and then in the task that takes its place. Compilers move the question out of loops.
    Region,
}

pub(super) struct ThreadHold<L> {
    pub serial: u64,
    lock: L,
    lasting: Lasting,
    pub follows: bool,
}

impl<L> ThreadHold<L> {
    fn bit(&self) -> Threads {
        Threads::of(thread_index(self.serial))
    }
}

impl<L: SharedLock> Task<L> {
    /// Whether learning `thread` again would change nothing.
    #[inline]
    pub fn has_learnt(&self, thread: u64) -> bool {
        let mut holds = self.holdings.threads.iter();
        self.knows_thread || holds.any(|it| it.serial == thread && it.lasting == Lasting::Region)
    }

    #[inline]
    pub fn holds_a_thread(&self) -> bool {
        !self.holdings.threads.is_empty()
    }

    /// The task could learn which thread it is on. Returns whether it has only now come to hold it.
    pub fn learn_thread(&mut self, context: &mut Context<L>, lasting: Lasting) -> bool {
        // A lock that no other task holds would only keep histories apart.
        if self.is_thread && !context.has_run_tasks {
            self.knows_thread = true;
            return false;
        }
        let thread = context.thread.clone();
        self.hold_thread(context, thread, lasting)
    }

    /// Like [`Self::learn_thread`], for something that only one thread has at a time, such as a number.
    pub fn hold_thread(
        &mut self,
        context: &mut Context<L>,
        (serial, lock): (u64, L),
        lasting: Lasting,
    ) -> bool {
        let mut holds = self.holdings.threads.iter_mut();
        if let Some(hold) = holds.find(|it| it.serial == serial) {
            hold.lasting = hold.lasting.max(lasting);
            return false;
        }
        let acquire = |it: &mut Lock| self.graph.acquire(it.left_by_thread(), Strength::Observed);
        if lock.with(acquire) == Some(true) {
            self.graph.keep_knowledge();
        }
        self.holdings.locks.take(Hold::new(serial, 0, false));
        self.holdings.threads.push(ThreadHold {
            serial,
            lock,
            lasting,
            follows: false,
        });
        self.take_over_threads();
        self.after_edge(context);
        true
    }

    /// Lets go of the threads that were held for one construct alone.
    pub fn end_construct(&mut self, context: &mut Context<L>) {
        let is_over = |hold: &ThreadHold<L>| hold.lasting == Lasting::Construct;
        while let Some(index) = self.holdings.threads.iter().position(is_over) {
            self.leave_on_thread(context);
            let hold = self.holdings.threads.remove(index);
            if hold.follows {
                self.holdings.flip_followed(hold.serial);
            }
            context.settle(self.holdings.locks.give_up(hold.serial, &mut self.graph));
        }
    }

    /// The thread is about to run another task, while this one waits.
    #[inline]
    pub fn suspend(&mut self, context: &mut Context<L>) {
        context.has_run_tasks = true;
        if std::mem::take(&mut self.knows_thread) {
            self.learn_thread(context, Lasting::Region);
            context.thread.1.with(|lock| {
                let message = lock.left_by_thread();
                message.add_past_of(&self.graph, Precision::Exact, Strength::Observed);
            });
            self.graph.mark_release(Precision::Exact);
        }
        self.leave_on_thread(context);
    }

    /// That task has ended, or paused.
    #[inline]
    pub fn resume(&mut self) {
        if self.holdings.followed != 0 {
            self.take_over_threads();
        }
    }

    /// Lets the task and its later iterations follow the earlier sections on the threads that it holds.
    pub fn follow_threads(&mut self) {
        for index in 0..self.holdings.threads.len() {
            let hold = &mut self.holdings.threads[index];
            if !std::mem::replace(&mut hold.follows, true) {
                let serial = hold.serial;
                self.holdings.flip_followed(serial);
            }
        }
        self.take_over_threads();
    }

    /// Brings the task's node and knowledge up to date with its holds.
    pub(super) fn take_over_threads(&mut self) {
        for hold in &self.holdings.threads {
            self.graph.epoch().node.leave_trace(Node::HELD);
            self.graph.know_for_good(Summary::holding(hold.bit()));
            if hold.follows {
                let held = hold.lock.with(|lock| {
                    let message = lock.left_by_sections();
                    self.graph.acquire(message, Strength::Observed);
                    message.summary().held()
                });
                let followed = hold.bit().with(held.unwrap_or_default());
                self.graph.know_for_good(Summary::following(followed));
            }
        }
    }

    /// A thread's own task forgets what it knew whenever it has joined all others.
    #[inline]
    pub(super) fn note_threads_for_children(&mut self) {
        if self.is_thread && self.holds_a_thread() && !self.graph.has_joined_all() {
            self.take_over_threads();
        }
    }

    /// Leaves what the task has acquired to whoever follows its section. An owner's tasks share a
    /// thread too, and a later one may come to hold it.
    #[inline]
    pub(super) fn leave_on_thread(&mut self, context: &Context<L>) {
        let known = &self.graph.now().known;
        if known.is_empty() {
            return;
        }
        let leave = |serial: u64, lock: &L| {
            let own = Threads::of(thread_index(serial));
            if known.has_edges() || known.summary().held().with(own) != own {
                lock.with(|lock| lock.left_by_sections().add_observed(known));
            }
        };
        for hold in &self.holdings.threads {
            leave(hold.serial, &hold.lock);
        }
        if self.holdings.threads.is_empty() && !self.holdings.owners.own().is_empty() {
            leave(context.thread.0, &context.thread.1);
        }
    }
}
