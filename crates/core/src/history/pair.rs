//! Two unordered accesses that conflict.

use super::Entry;
use crate::locks::{Guard, Lockset};

/// Its epochs hold their true iterations.
#[derive(Clone)]
pub struct Pair {
    /// The first of the eight bytes that the labels describe.
    pub location: usize,
    pub earlier: Entry,
    pub later: Entry,
}

impl Pair {
    /// Returns the pair if it races. One that hangs on a lent lock comes back from the unlock.
    pub fn unless_guarded(mut self) -> Option<Self> {
        loop {
            let sides = [&self.earlier, &self.later].map(|side| (side.epoch.as_ref(), &side.locks));
            match Lockset::guard(sides[0], sides[1]) {
                Guard::Unguarded => return Some(self),
                Guard::Guarded | Guard::Partial => return None,
                Guard::Pending(loan) => self = loan.defer(self)?,
            }
        }
    }

    /// Whether this pair will race, at the same sites, whenever `other` does.
    pub fn stands_for(&self, other: &Self) -> bool {
        [(&self.earlier, &other.earlier), (&self.later, &other.later)]
            .iter()
            .all(|(ours, theirs)| {
                let (ours, theirs) = (ours.as_draft(), theirs.as_draft());
                ours.same_class(&theirs) && ours.epoch.covers(theirs.epoch)
            })
    }
}
