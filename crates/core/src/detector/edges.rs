//! Releases and acquires: atomic operations, fences, and the edges that adapters state.

use super::{Context, Task};
use crate::order::{Strength, Summary};
use crate::sync::{Acquirers, Release, SharedLock, Variable};
use crate::tasks::{Message, Precision, Sending};

/// An atomic operation, as it turned out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Atomic {
    pub loads: bool,
    pub stores: bool,
    pub acquires: bool,
    pub releases: bool,
    /// Nothing depends on the value that it loads.
    pub is_blind: bool,
}

impl<L: SharedLock> Task<L> {
    #[inline]
    pub(super) fn prepare_release(
        &mut self,
        context: &mut Context<L>,
        acquirers: Acquirers,
    ) -> Sending {
        Sending {
            earlier_sections: self.open_sections(context),
            precision: self.choose_precision(context, acquirers),
        }
    }

    #[inline]
    pub(super) fn choose_precision(
        &mut self,
        context: &mut Context<L>,
        acquirers: Acquirers,
    ) -> Precision {
        self.releases += 1;
        context.budget.spend(Release {
            count: self.releases,
            in_loop: self.epoch().time.iteration() != 0,
            by_thread: self.is_thread,
            construct: self.construct,
            acquirers,
        })
    }

    /// Adds the task's past to what the variable has.
    pub fn release(&mut self, context: &mut Context<L>, variable: &mut Variable) {
        self.release_into(context, &mut variable.message);
    }

    fn release_into(&mut self, context: &mut Context<L>, message: &mut Message) {
        let sending = self.prepare_release(context, Acquirers::Guaranteed);
        message.add_release(&self.graph, &sending, Strength::Guaranteed);
        self.graph.mark_release(sending.precision);
    }

    /// Returns whether the task learnt anything.
    pub fn acquire(
        &mut self,
        context: &mut Context<L>,
        variable: &mut Variable,
        strength: Strength,
    ) -> bool {
        let is_news = self.graph.acquire(&variable.message, strength);
        variable.demand.note(is_news);
        self.after_edge(context);
        is_news
    }

    /// The task's past, as a value.
    pub fn send(&mut self, context: &mut Context<L>) -> Message {
        let mut message = Message::default();
        self.release_into(context, &mut message);
        message
    }

    pub fn receive(&mut self, context: &mut Context<L>, message: &Message, strength: Strength) {
        self.graph.acquire(message, strength);
        self.after_edge(context);
    }

    /// The first half of an atomic operation, before its access is checked. Returns whether the
    /// task learnt anything.
    #[inline]
    pub fn load(
        &mut self,
        context: &mut Context<L>,
        variable: &mut Variable,
        operation: Atomic,
    ) -> bool {
        // A value that is not used tells the task nothing, so a counter does not chain iterations.
        let has_peeked = || self.graph.now().known.summary().has(Summary::PEEKED);
        if !operation.loads || variable.message.is_empty() || (operation.is_blind && !has_peeked())
        {
            return false;
        }
        if operation.acquires {
            // Compiled code tests the guard of an initialiser by itself, and calls in if that is not done.
            let strength = match variable.message.has_initialiser() {
                true => Strength::Guaranteed,
                false => Strength::Observed,
            };
            return self.acquire(context, variable, strength);
        }
        (self.fences.get_or_insert_default().loaded).merge(&variable.message);
        false
    }

    /// The second half, after the check.
    #[inline]
    pub fn store(&mut self, context: &mut Context<L>, variable: &mut Variable, operation: Atomic) {
        if !operation.stores {
            return;
        }
        if operation.releases {
            let in_vain = operation.loads && variable.demand.is_absent();
            let sending = self.prepare_release(context, Acquirers::observed_unless(in_vain));
            match operation.loads {
                true => (variable.message).add_release(&self.graph, &sending, Strength::Observed),
                false => variable.message.set_to_release(&self.graph, &sending),
            }
            self.graph.mark_release(sending.precision);
        } else if let Some(fences) = &self.fences {
            variable.message.merge(&fences.released);
        }
    }

    /// Whether its relaxed stores release.
    #[inline]
    pub fn has_fenced(&self) -> bool {
        (self.fences.as_deref()).is_some_and(|fences| !fences.released.is_empty())
    }

    /// Returns whether the task learnt anything.
    pub fn acquire_fence(&mut self, context: &mut Context<L>) -> bool {
        let loaded = (self.fences.as_mut()).map(|fences| std::mem::take(&mut fences.loaded));
        let is_news = loaded.is_some_and(|it| self.graph.acquire(&it, Strength::Observed));
        self.after_edge(context);
        is_news
    }

    pub fn release_fence(&mut self, context: &mut Context<L>) {
        self.fences.get_or_insert_default().released = self.send(context);
    }
}
