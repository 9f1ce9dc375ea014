//! The locks, owners and open sections of a task.

use fastracer_core::history::Pair;
use fastracer_core::locks::{Held, Hold, Lockset};
use fastracer_core::order::EpochRef;
use fastracer_core::{mix, tasks};

use super::Section;
use crate::check::withdrawal::Withdrawn;

/// What a task holds, and can pass to the one that takes its place.
#[derive(Default)]
pub struct Belongings {
    pub(crate) locks: Held,
    pub(crate) owners: Held,
    /// The latest mixture of the two, and a hash of what it was made from.
    with_owners: (u64, Lockset),
    pub(crate) sections: Vec<Section>,
    /// The lock that stands for the task's thread number, and whether it outlasts iterations.
    pub(super) slot: Option<(u64, bool)>,
    /// Races that an open section may yet turn out to order, and whether each is else a possible hand-off.
    pub(super) deferred: Vec<(Pair, bool)>,
    pub(crate) withdrawn: Withdrawn,
}

impl Belongings {
    #[inline]
    pub(super) fn new(locks: Held, owners: Held) -> Self {
        Self {
            locks,
            owners,
            with_owners: (0, Lockset::EMPTY),
            sections: Vec::new(),
            slot: None,
            deferred: Vec::new(),
            withdrawn: Withdrawn::default(),
        }
    }

    /// Whether every section has written too much to tell its writes apart.
    #[inline]
    pub(crate) fn has_lumped_writes(&self) -> bool {
        self.sections
            .iter()
            .all(|section| section.footprint.has_lumped_writes())
    }

    pub(super) fn pass_to(&mut self, heir: &mut Self) {
        self.locks.pass_to(&mut heir.locks);
        self.owners.pass_to(&mut heir.owners);
        heir.sections.append(&mut self.sections);
        heir.deferred.append(&mut self.deferred);
        heir.slot = self.slot.take();
    }

    /// As of the last [`Self::add_owners_among`].
    #[inline]
    pub(crate) fn locks_with_owners(&self) -> &Lockset {
        &self.with_owners.1
    }

    /// Works out the locks that count on memory that belongs to `owners`.
    pub(crate) fn add_owners_among(&mut self, owners: &Lockset) {
        self.owners.refresh();
        let key = mix(mix(owners.hash(), self.owners.hash()), self.locks.hash());
        if self.with_owners.0 == key {
            return;
        }
        let held = self.owners.lockset().holds().iter();
        // A task that acts for an owner itself does not need its parent's word for it.
        let borrowed_too = |hold: &Hold| {
            self.owners
                .own()
                .iter()
                .any(|own| own.lock == hold.lock && own.loan.is_some() != hold.loan.is_some())
        };
        let relevant = held.filter(|hold| owners.contains(hold.lock) && !borrowed_too(hold));
        let all = relevant.chain(self.locks.lockset().holds());
        self.with_owners = (key, all.cloned().collect());
    }

    /// Whether an open section will follow `earlier`, if it leaves alone the values that it read.
    pub(crate) fn may_yet_follow(&self, task: &tasks::Task, earlier: EpochRef) -> bool {
        let mut future = task.now().clone();
        for section in &self.sections {
            if let Some(record) = section
                .content()
                .as_ref()
                .and_then(|content| content.record.as_ref())
            {
                record.foresee(&section.footprint, &mut future.known);
            }
        }
        !self.sections.is_empty() && earlier.order(&future).holds()
    }

    pub(crate) fn defer(&mut self, pair: Pair, is_possible_hand_off: bool) {
        // Repeats come in runs, and a repeat that slips through is only judged twice.
        if !self
            .deferred
            .iter()
            .rev()
            .take(32)
            .any(|(known, _)| known.stands_for(&pair))
        {
            self.deferred.push((pair, is_possible_hand_off));
        }
    }
}
