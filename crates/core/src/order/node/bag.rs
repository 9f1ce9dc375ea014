//! What only bags have.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use smallvec::SmallVec;

use super::{BagNode, Node};
use crate::locked;
use crate::order::{Epoch, EpochRef, Knowledge, Time};

impl Node {
    /// An epoch that is bound to follow the bag.
    #[inline]
    pub(in crate::order) fn promise(&self) -> Option<EpochRef<'_>> {
        self.as_bag()
            .filter(|bag| !bag.anchor_is_a_guess)
            .and(self.anchor.as_ref())
            .map(Epoch::as_ref)
    }

    #[inline]
    pub(crate) fn next_or_promise(&self) -> Option<EpochRef<'_>> {
        self.next().or_else(|| self.promise())
    }

    /// An epoch that follows the group's bag if the task that filled it also waits for it.
    pub(in crate::order) fn guess(&self) -> Option<EpochRef<'_>> {
        let bag = self.as_bag()?;
        if !bag.guess_was_used.load(SeqCst) {
            bag.guess_was_used.store(true, SeqCst);
        }
        let guess = self.anchor.as_ref().map(Epoch::as_ref);
        guess.filter(|_| !bag.guess_is_withdrawn.load(SeqCst))
    }

    /// Says that `task` will not wait for the bag. Returns whether a history counted on it.
    pub(crate) fn withdraw_guess(&self, task: EpochRef) -> bool {
        let names_task = |guess: &Epoch| guess.as_ref().shares_node_with(task);
        self.as_bag()
            .filter(|_| self.anchor.as_ref().is_some_and(names_task))
            .is_some_and(|bag| {
                bag.guess_is_withdrawn.store(true, SeqCst);
                bag.guess_was_used.load(SeqCst)
            })
    }

    /// Lets the bags from here on lead straight to `end`, which [`Self::past_seal`] led to.
    #[cold]
    pub(in crate::order) fn shorten_way(&self, mut time: Time, end: &Epoch) {
        let mut node = self;
        // Another thread's shortcut may lead past `end`, so that is not the only stop.
        let mut bags = SmallVec::<[&BagNode; 32]>::new();
        while let Some(next) = node.past_seal(time) {
            if std::ptr::eq(next, end) {
                let end = std::ptr::from_ref(end).cast_mut();
                return bags.iter().for_each(|bag| bag.shortcut.store(end, Release));
            }
            bags.extend(node.as_bag());
            (node, time) = (&next.node, next.time);
        }
    }

    /// Returns false if the bag was closed already.
    pub(crate) fn close(&self, by: Epoch) -> bool {
        let is_early = by.node.is_bag();
        let is_first = self.next.set(by).is_ok();
        self.pass_traces_on(is_early);
        is_first
    }

    pub(crate) fn is_single(&self) -> bool {
        self.as_bag().is_some_and(|bag| bag.single.load(Acquire))
    }

    pub(crate) fn make_single(&self) {
        if let Some(bag) = self.as_bag() {
            bag.single.store(true, Release);
        }
    }

    pub(crate) fn bequeath(&self, known: &Knowledge, balance: u64) {
        if let Some(bag) = self.as_bag().filter(|_| balance != 0 || !known.is_empty()) {
            let mut estate = locked(&bag.estate);
            estate.0.join(known);
            estate.1 ^= balance;
            bag.has_estate.store(true, Release);
        }
    }

    /// Adds what the bag's tasks knew to `known`. Only the first heir gets their balance.
    pub(crate) fn inherit(&self, known: &mut Knowledge) -> u64 {
        let Some(bag) = self.as_bag().filter(|bag| bag.has_estate.load(Acquire)) else {
            return 0;
        };
        let mut estate = locked(&bag.estate);
        known.join(&estate.0);
        if bag.single.load(Relaxed) {
            estate.0 = Knowledge::new();
        }
        std::mem::take(&mut estate.1)
    }
}
