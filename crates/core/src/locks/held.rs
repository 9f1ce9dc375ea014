//! The locks that a task holds or has borrowed.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Hold, Loan, Lockset};
use crate::history::{Entry, Pair};
use crate::tasks::Task;

#[derive(Default)]
pub struct Held {
    own: SmallVec<[Hold; 2]>,
    borrowed: Lockset,
    /// Both together, made on demand.
    all: Lockset,
    /// The hash that `all` has when it is up to date.
    hash: u64,
}

impl Held {
    /// What a child starts with, from its parent's [`Self::lend`].
    #[inline]
    pub fn borrowing(borrowed: Lockset) -> Self {
        Self {
            own: SmallVec::new(),
            all: Lockset::EMPTY,
            hash: borrowed.hash(),
            borrowed,
        }
    }

    #[inline]
    pub fn hash(&self) -> u64 {
        self.hash
    }

    /// The locks that the task took itself.
    #[inline]
    pub fn own(&self) -> &[Hold] {
        &self.own
    }

    #[inline]
    pub fn owns(&self, lock: u64) -> bool {
        self.own.iter().any(|hold| hold.lock == lock)
    }

    #[inline]
    pub fn take(&mut self, hold: Hold) {
        self.hash = self.hash.wrapping_add(hold.hash());
        self.own.push(hold);
    }

    /// Ends the task's section on `lock`. Returns the pairs that it turned out not to guard.
    #[inline]
    pub fn give_up(&mut self, lock: u64, task: &mut Task) -> Vec<Pair> {
        let Some(index) = self.own.iter().rposition(|hold| hold.lock == lock) else {
            return Vec::new();
        };
        let is_last = index + 1 == self.own.len();
        let last = is_last.then(|| self.own.pop()).flatten();
        let hold = last.unwrap_or_else(|| self.own.remove(index));
        self.hash = self.hash.wrapping_sub(hold.hash());
        hold.loan
            .map_or_else(Vec::new, |loan| end_loan(&loan, task))
    }

    /// Ends each section that has spawned and starts another on the same lock.
    pub fn renew(&mut self, task: &mut Task) -> Vec<Pair> {
        let loans: SmallVec<[_; 2]> = self
            .own
            .iter_mut()
            .filter_map(|hold| hold.loan.take())
            .collect();
        if !loans.is_empty() {
            self.rehash();
        }
        loans.iter().flat_map(|loan| end_loan(loan, task)).collect()
    }

    /// Moves the task's own locks to another task.
    pub fn pass_to(&mut self, heir: &mut Self) {
        self.own.drain(..).for_each(|hold| heir.take(hold));
        self.rehash();
    }

    /// The locks that a child spawned now would borrow.
    #[inline]
    pub fn lend(&mut self) -> Lockset {
        if self.hash == 0 {
            return Lockset::EMPTY;
        }
        if self.own.iter().any(|hold| hold.loan.is_none()) {
            for hold in &mut self.own {
                hold.loan.get_or_insert_with(|| Arc::new(Loan::new()));
            }
            self.rehash();
        }
        self.refresh();
        self.all.clone()
    }

    /// Brings [`Self::lockset`] up to date, and drops the loans that have ended.
    #[inline(always)]
    pub fn refresh(&mut self) {
        if self.hash != self.all.hash() || !self.borrowed.is_settled() {
            self.rebuild();
        }
    }

    fn rebuild(&mut self) {
        if !self.borrowed.is_settled() {
            let open = |hold: &&Hold| hold.loan.as_ref().is_some_and(|loan| !loan.has_ended());
            self.borrowed = self.borrowed.holds().iter().filter(open).cloned().collect();
            self.rehash();
        }
        if self.all.hash() != self.hash {
            self.all = match self.own.is_empty() {
                true => self.borrowed.clone(),
                false => self
                    .own
                    .iter()
                    .chain(self.borrowed.holds())
                    .cloned()
                    .collect(),
            };
        }
    }

    /// As of the last [`Self::refresh`].
    #[inline]
    pub fn lockset(&self) -> &Lockset {
        &self.all
    }

    /// The hash of one of the task's own holds, if the entries surely hold that lock alone, or none.
    /// What needs no record among them then needs none beside any other locks.
    pub fn sole_hold_among(&self, entries: &[Entry]) -> Option<u64> {
        let holds = entries.iter().flat_map(|entry| entry.locks.holds());
        let mut whole = holds.filter(|hold| !hold.partial).map(Hold::hash);
        let sole = whole.next()?;
        let is_own = self.own_hashes().any(|own| own == sole);
        (is_own && whole.all(|other| other == sole)).then_some(sole)
    }

    /// The hashes of the innermost few holds that the task took itself.
    #[inline(always)]
    pub fn own_hashes(&self) -> impl Iterator<Item = u64> {
        self.own.iter().rev().take(4).map(Hold::hash)
    }

    fn rehash(&mut self) {
        self.hash = self
            .own
            .iter()
            .map(Hold::hash)
            .fold(self.borrowed.hash(), u64::wrapping_add);
    }
}

fn end_loan(loan: &Loan, task: &mut Task) -> Vec<Pair> {
    let unlock = task.now().clone();
    // It may seem to have waited for a child that it has not.
    if unlock.known.is_vague() {
        task.raise_doubt();
    }
    task.mark_way_out();
    loan.end(unlock)
}
