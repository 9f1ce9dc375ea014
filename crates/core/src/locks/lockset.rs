//! The locks that cover an access.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Loan;
use crate::fold;
use crate::history::Stamp;
use crate::order::EpochRef;

/// Stands for locks that an entry no longer names. It sorts first.
const FORGOTTEN: u64 = 0;

/// One lock, as a critical section holds it.
#[derive(Clone)]
pub struct Hold {
    /// Tells locks apart, even two that lived at one address. Never 0.
    pub lock: u64,
    /// For reports.
    pub address: usize,
    pub shared: bool,
    /// The entry also stands for dropped accesses that did not hold this lock.
    pub(crate) partial: bool,
    /// Set once the section has spawned.
    pub loan: Option<Arc<Loan>>,
}

impl Hold {
    #[inline]
    pub fn new(lock: u64, address: usize, shared: bool) -> Self {
        Self {
            lock,
            address,
            shared,
            partial: false,
            loan: None,
        }
    }

    #[inline]
    pub(super) fn hash(&self) -> u64 {
        let loan = self.loan.as_ref().map_or(0, |loan| loan.number());
        fold(
            self.lock,
            loan << 2 | u64::from(self.partial) << 1 | u64::from(self.shared),
        )
    }

    #[inline]
    fn excludes_itself(&self) -> bool {
        !self.shared && !self.partial && self.loan.is_none()
    }

    /// Whether the hold covers an access at `epoch`, or the loan whose end will tell.
    #[inline]
    fn covers(&self, epoch: EpochRef) -> Result<bool, &Arc<Loan>> {
        self.loan
            .as_ref()
            .map_or(Ok(true), |loan| loan.covers(epoch).ok_or(loan))
    }
}

/// An immutable set of holds. Two sets are equal if their 64-bit hashes are.
#[derive(Clone, Default)]
pub struct Lockset(Option<Arc<Holds>>);

struct Holds {
    hash: u64,
    stamp: Stamp,
    any_lent: bool,
    /// One hold is exclusive, whole and not lent.
    excludes_itself: bool,
    holds: SmallVec<[Hold; 2]>,
}

/// Whether locks keep two accesses apart.
pub enum Guard {
    Unguarded,
    Guarded,
    /// Only by a lock that some dropped accesses did not hold.
    Partial,
    /// It depends on whether this section waits for the task that it spawned.
    Pending(Arc<Loan>),
}

impl FromIterator<Hold> for Lockset {
    fn from_iter<I: IntoIterator<Item = Hold>>(holds: I) -> Self {
        let mut holds: SmallVec<[Hold; 2]> = holds.into_iter().collect();
        if holds.is_empty() {
            return Self(None);
        }
        holds.sort_unstable_by_key(|hold| hold.lock);
        let hash = holds.iter().map(Hold::hash).fold(0, u64::wrapping_add);
        let any_lent = holds.iter().any(|hold| hold.loan.is_some());
        Self(Some(Arc::new(Holds {
            hash,
            stamp: Stamp::default(),
            any_lent,
            excludes_itself: holds.iter().any(Hold::excludes_itself),
            holds,
        })))
    }
}

impl Lockset {
    pub const EMPTY: Self = Self(None);

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub fn hash(&self) -> u64 {
        self.0.as_ref().map_or(0, |set| set.hash)
    }

    #[inline]
    pub(crate) fn stamp(&self) -> Option<&Stamp> {
        self.0.as_ref().map(|set| &set.stamp)
    }

    /// Sorted by lock.
    #[inline]
    pub fn holds(&self) -> &[Hold] {
        self.0.as_ref().map_or(&[], |set| &set.holds)
    }

    #[inline]
    pub fn contains(&self, lock: u64) -> bool {
        !self.holds_of(lock).is_empty()
    }

    #[inline]
    fn holds_of(&self, lock: u64) -> &[Hold] {
        let from = &self.holds()[self.holds().partition_point(|hold| hold.lock < lock)..];
        &from[..from.partition_point(|hold| hold.lock == lock)]
    }

    /// Whether any two accesses with this set are guarded.
    #[inline(always)]
    pub(crate) fn excludes_itself(&self) -> bool {
        self.0.as_ref().is_some_and(|set| set.excludes_itself)
    }

    /// Whether each is just one whole hold of the same lock, and not lent.
    #[inline(always)]
    pub(crate) fn is_one_lock_with(&self, other: &Self) -> bool {
        let is_plain = |hold: &Hold| !hold.partial && hold.loan.is_none();
        matches!((self.holds(), other.holds()), ([a], [b]) if a.lock == b.lock && is_plain(a) && is_plain(b))
    }

    /// Whether it has no loan that has ended.
    #[inline(always)]
    pub(crate) fn is_settled(&self) -> bool {
        self.0.as_ref().is_none_or(|set| !set.any_lent) || !self.has_ended_loan()
    }

    fn has_ended_loan(&self) -> bool {
        let ended = |hold: &Hold| hold.loan.as_ref().is_some_and(|loan| loan.has_ended());
        self.0
            .as_ref()
            .is_some_and(|set| set.any_lent && set.holds.iter().any(ended))
    }

    /// Replaces each ended loan by the plain lock if it covered `epoch`, and by nothing otherwise.
    #[must_use]
    pub(crate) fn settled(&self, epoch: EpochRef) -> Self {
        let settle = |hold: &Hold| match hold.covers(epoch) {
            Ok(covered) => covered.then(|| Hold {
                loan: None,
                ..hold.clone()
            }),
            Err(_) => Some(hold.clone()),
        };
        self.holds().iter().filter_map(settle).collect()
    }

    /// Whether `other` has this hold too.
    #[inline]
    fn is_shared_with(hold: &Hold, other: &Self) -> bool {
        let loan = |hold: &Hold| hold.loan.as_ref().map(Arc::as_ptr);
        let is_same = |theirs: &Hold| {
            !theirs.partial && theirs.shared == hold.shared && loan(theirs) == loan(hold)
        };
        other.holds_of(hold.lock).iter().any(is_same)
    }

    /// Whether all that this set surely guards against, `other` does too.
    #[inline]
    pub(crate) fn is_within(&self, other: &Self) -> bool {
        self.hash() == other.hash()
            || self
                .holds()
                .iter()
                .all(|hold| hold.partial || Self::is_shared_with(hold, other))
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.holds()
            .iter()
            .any(|hold| !hold.partial && Self::is_shared_with(hold, other))
    }

    #[inline]
    pub(crate) fn has_partial(&self) -> bool {
        self.holds().iter().any(|hold| hold.partial)
    }

    #[inline]
    pub(crate) fn has_whole(&self) -> bool {
        self.holds().iter().any(|hold| !hold.partial)
    }

    /// The locks that both have, and a note that there were more.
    #[must_use]
    pub(crate) fn common_with(&self, other: &Self) -> Self {
        let common = self
            .holds()
            .iter()
            .filter(|hold| !hold.partial && Self::is_shared_with(hold, other));
        common
            .cloned()
            .chain([Hold {
                partial: true,
                ..Hold::new(FORGOTTEN, 0, false)
            }])
            .collect()
    }

    /// The locks that a report can name.
    pub fn named(&self) -> impl Iterator<Item = &Hold> {
        self.holds().iter().filter(|hold| hold.lock != FORGOTTEN)
    }

    /// The same locks, with those that `other` lacks as partial.
    #[must_use]
    pub(crate) fn narrowed_to(&self, other: &Self) -> Self {
        let narrow = |hold: &Hold| Hold {
            partial: hold.partial || !Self::is_shared_with(hold, other),
            ..hold.clone()
        };
        self.holds().iter().map(narrow).collect()
    }

    /// Judges two unordered accesses, each with its epoch and its locks.
    #[inline]
    pub fn guard((one, ours): (EpochRef, &Self), (other, theirs): (EpochRef, &Self)) -> Guard {
        if ours.is_empty() || theirs.is_empty() {
            return Guard::Unguarded;
        }
        let mut guard = if ours.contains(FORGOTTEN) {
            Guard::Partial
        } else {
            Guard::Unguarded
        };
        for a in ours.holds() {
            for b in theirs.holds_of(a.lock) {
                let one_section =
                    matches!((&a.loan, &b.loan), (Some(a), Some(b)) if Arc::ptr_eq(a, b));
                if one_section || (a.shared && b.shared) {
                    continue;
                }
                match (a.covers(one), b.covers(other)) {
                    (Ok(true), Ok(true)) if a.partial || b.partial => guard = Guard::Partial,
                    (Ok(true), Ok(true)) => return Guard::Guarded,
                    (Ok(false), _) | (_, Ok(false)) => {}
                    (Err(loan), _) | (_, Err(loan)) => guard = Guard::Pending(loan.clone()),
                }
            }
        }
        guard
    }
}
