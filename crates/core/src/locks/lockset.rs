//! The locks that cover an access.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Class, Loan, thread_index};
use crate::fold;
use crate::order::{EpochRef, Order, Stamp, Threads};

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
    /// The section waited for the access in this run, but need not in every schedule.
    pub(crate) is_observed: bool,
    /// The section is an ancestor's. Only holds of threads and owners say so.
    pub(crate) is_borrowed: bool,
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
            is_observed: false,
            is_borrowed: false,
            loan: None,
        }
    }

    #[inline]
    pub(crate) fn hash(&self) -> u64 {
        fold(
            self.lock,
            self.loan_number() << 4
                | u64::from(self.is_borrowed) << 3
                | u64::from(self.is_observed) << 2
                | u64::from(self.partial) << 1
                | u64::from(self.shared),
        )
    }

    /// 0 for none.
    #[inline]
    fn loan_number(&self) -> u64 {
        self.loan.as_ref().map_or(0, |loan| loan.number())
    }

    /// Whether both are holds of one section that has spawned.
    #[inline]
    pub(crate) fn shares_loan_with(&self, other: &Self) -> bool {
        matches!((&self.loan, &other.loan), (Some(a), Some(b)) if Arc::ptr_eq(a, b))
    }

    /// Whether it surely keeps the access from the lock's other holders, in every schedule.
    #[inline]
    fn is_plain(&self) -> bool {
        !(self.partial || self.is_observed)
            && self.loan.is_none()
            && Class::of(self.lock).always_excludes()
    }

    #[inline]
    fn excludes_itself(&self) -> bool {
        !self.shared && self.is_plain()
    }

    /// Whether the hold covers an access at `epoch`, or the loan whose end will tell.
    #[inline]
    fn covers(&self, epoch: EpochRef) -> Result<Order, &Arc<Loan>> {
        self.loan
            .as_ref()
            .map_or(Ok(Order::Structural), |loan| loan.covers(epoch).ok_or(loan))
    }
}

/// An immutable set of holds. Two sets are equal if their 64-bit hashes are.
#[derive(Clone, Default)]
pub struct Lockset(Option<Arc<Holds>>);

struct Holds {
    hash: u64,
    stamp: Stamp,
    any_lent: bool,
    has_partial: bool,
    /// One hold is exclusive, whole and not lent.
    excludes_itself: bool,
    has_owner: bool,
    threads: Threads,
    holds: SmallVec<[Hold; 2]>,
}

/// Whether locks keep two accesses apart.
pub enum Guard {
    Unguarded,
    /// Only by a lock that some dropped accesses did not hold.
    Partial,
    /// Only in this run, as by the thread that ran both.
    Observed,
    /// It depends on whether this section waits for the task that it spawned.
    Pending(Arc<Loan>),
    Guarded,
}

impl FromIterator<Hold> for Lockset {
    fn from_iter<I: IntoIterator<Item = Hold>>(holds: I) -> Self {
        let mut holds: SmallVec<[Hold; 2]> = holds.into_iter().collect();
        if holds.is_empty() {
            return Self(None);
        }
        holds.sort_unstable_by_key(|hold| (hold.lock, hold.loan_number()));
        Self::of_sorted(holds)
    }
}

impl Lockset {
    pub const EMPTY: Self = Self(None);

    #[inline(always)]
    pub(super) fn of_sorted(holds: SmallVec<[Hold; 2]>) -> Self {
        let hash = holds.iter().map(Hold::hash).fold(0, u64::wrapping_add);
        let any_lent = holds.iter().any(|hold| hold.loan.is_some());
        let (mut has_owner, mut threads) = (false, Threads::default());
        for hold in &holds {
            match Class::of(hold.lock) {
                Class::Lock => {}
                Class::Thread => threads = threads.with(Threads::of(thread_index(hold.lock))),
                _ => has_owner = true,
            }
        }
        Self(Some(Arc::new(Holds {
            hash,
            stamp: Stamp::default(),
            any_lent,
            has_partial: holds.iter().any(|hold| hold.partial),
            excludes_itself: holds.iter().any(Hold::excludes_itself),
            has_owner,
            threads,
            holds,
        })))
    }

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

    /// Sorted by lock, and then by loan.
    #[inline]
    pub fn holds(&self) -> &[Hold] {
        self.0.as_ref().map_or(&[], |set| &set.holds)
    }

    #[inline]
    pub fn contains(&self, lock: u64) -> bool {
        !self.holds_of(lock).is_empty()
    }

    #[inline]
    pub(crate) fn has_owner(&self) -> bool {
        self.0.as_ref().is_some_and(|set| set.has_owner)
    }

    #[inline]
    pub(crate) fn threads(&self) -> Threads {
        self.0
            .as_ref()
            .map_or_else(Threads::default, |set| set.threads)
    }

    #[inline]
    pub(crate) fn holds_of(&self, lock: u64) -> &[Hold] {
        let from = match self.holds() {
            all @ ([] | [_] | [_, _]) => &all[all.iter().filter(|it| it.lock < lock).count()..],
            all => &all[all.partition_point(|hold| hold.lock < lock)..],
        };
        &from[..from.iter().take_while(|hold| hold.lock == lock).count()]
    }

    /// Those of the same lock and loan. A recursion borrows its thread once for each level.
    #[inline]
    fn holds_like(&self, hold: &Hold) -> impl Iterator<Item = &Hold> {
        let key = |hold: &Hold| (hold.lock, hold.loan_number());
        let (all, wanted) = (self.holds(), key(hold));
        let from = &all[all.partition_point(|it| key(it) < wanted)..];
        from.iter().take_while(move |it| key(it) == wanted)
    }

    /// Whether any two accesses with this set are guarded.
    #[inline(always)]
    pub(crate) fn excludes_itself(&self) -> bool {
        self.0.as_ref().is_some_and(|set| set.excludes_itself)
    }

    /// Whether each is just one whole hold of the same lock, and not lent.
    #[inline(always)]
    pub(crate) fn is_one_lock_with(&self, other: &Self) -> bool {
        matches!((self.holds(), other.holds()), ([a], [b]) if a.lock == b.lock && a.is_plain() && b.is_plain())
    }

    /// Whether no hold is partial or lent.
    #[inline(always)]
    pub(crate) fn is_whole_and_own(&self) -> bool {
        (self.0.as_ref()).is_none_or(|set| !(set.any_lent || set.has_partial))
    }

    /// Like the hash, but the keys of one plain hold in its two modes differ only in their lowest bit.
    #[inline(always)]
    pub(crate) fn key(&self) -> u64 {
        match self.holds() {
            [hold] if hold.is_plain() => fold(hold.lock, 0) & !1 | u64::from(hold.shared),
            _ => self.hash(),
        }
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
            Ok(order) => order.holds().then(|| Hold {
                loan: None,
                is_borrowed: false,
                is_observed: hold.is_observed || !order.is_guaranteed(),
                ..hold.clone()
            }),
            Err(_) => Some(hold.clone()),
        };
        self.holds().iter().filter_map(settle).collect()
    }

    /// Whether `other` has this hold too.
    #[inline]
    fn is_shared_with(hold: &Hold, other: &Self) -> bool {
        let is_same = |theirs: &Hold| {
            !theirs.partial
                && (theirs.shared, theirs.is_observed) == (hold.shared, hold.is_observed)
                && theirs.is_borrowed == hold.is_borrowed
        };
        other.holds_like(hold).any(is_same)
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

    /// The same for its locks and owners alone.
    pub(crate) fn is_within_but_for_threads(&self, other: &Self) -> bool {
        let mut holds = self.holds().iter();
        holds.all(|it| Class::of(it.lock) == Class::Thread || Self::is_shared_with(it, other))
    }

    pub(crate) fn has_only_borrowed_threads(&self) -> bool {
        let mut holds = self.holds().iter();
        holds.all(|it| it.is_borrowed || Class::of(it.lock) != Class::Thread)
    }

    #[must_use]
    pub(crate) fn without_threads(&self) -> Self {
        let is_kept = |hold: &&Hold| Class::of(hold.lock) != Class::Thread;
        self.holds().iter().filter(is_kept).cloned().collect()
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.holds()
            .iter()
            .any(|hold| !hold.partial && Self::is_shared_with(hold, other))
    }

    #[inline]
    pub(crate) fn has_partial(&self) -> bool {
        self.0.as_ref().is_some_and(|set| set.has_partial)
    }

    /// Whether it may have had any lock besides those that it names.
    #[inline]
    pub(crate) fn has_forgotten(&self) -> bool {
        self.holds().first().is_some_and(|it| it.lock == FORGOTTEN)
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

    /// Whether it has one thread, or one member of a team, in common with `other`.
    pub fn shares_thread_with(&self, other: &Self) -> bool {
        let mut holds = self.holds().iter();
        holds.any(|hold| !Class::of(hold.lock).always_excludes() && other.contains(hold.lock))
    }

    /// The locks that a report can name.
    pub fn named(&self) -> impl Iterator<Item = &Hold> {
        let is_real = |hold: &&Hold| hold.lock != FORGOTTEN && Class::of(hold.lock) == Class::Lock;
        self.holds().iter().filter(is_real)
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
    #[inline(always)]
    pub fn guard(ours: (EpochRef, &Self), theirs: (EpochRef, &Self)) -> Guard {
        match (&ours.1.0, &theirs.1.0) {
            (Some(a), Some(b)) if a.hash == b.hash && a.excludes_itself => Guard::Guarded,
            (Some(_), Some(_)) => Self::guard_by_holds(ours, theirs),
            _ => Guard::Unguarded,
        }
    }

    #[inline(never)]
    fn guard_by_holds((one, ours): (EpochRef, &Self), (other, theirs): (EpochRef, &Self)) -> Guard {
        let mut guard = if ours.has_forgotten() {
            Guard::Partial
        } else {
            Guard::Unguarded
        };
        // A section does not keep its tasks apart, not even from one with a section of its own.
        let is_around_both = |hold: &Hold, other: &Self| {
            hold.is_borrowed && hold.loan.is_some() && other.holds_like(hold).next().is_some()
        };
        // The newest loans are the likeliest to be one side's alone.
        for a in (ours.holds().iter().rev()).filter(|a| !is_around_both(a, theirs)) {
            for b in theirs.holds_of(a.lock).iter().rev() {
                // Such a lock can add nothing to that.
                if matches!(guard, Guard::Pending(_)) && !Class::of(a.lock).always_excludes() {
                    break;
                }
                if a.shares_loan_with(b) || is_around_both(b, ours) || (a.shared && b.shared) {
                    continue;
                }
                match (a.covers(one), b.covers(other), &guard) {
                    (Ok(Order::Parallel), ..) | (_, Ok(Order::Parallel), _) => {}
                    (Err(loan), ..) | (_, Err(loan), _) => guard = Guard::Pending(loan.clone()),
                    (Ok(ours), Ok(theirs), so_far) => {
                        let always_excludes = Class::of(a.lock).always_excludes()
                            && !(a.is_observed || b.is_observed)
                            && ours.min(theirs).is_guaranteed();
                        match (always_excludes, so_far) {
                            (true, _) if !a.partial && !b.partial => return Guard::Guarded,
                            (true, Guard::Unguarded) => guard = Guard::Partial,
                            (false, Guard::Unguarded | Guard::Partial) => guard = Guard::Observed,
                            _ => {}
                        }
                    }
                }
            }
        }
        guard
    }
}
