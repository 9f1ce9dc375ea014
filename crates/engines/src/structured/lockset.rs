//! The locks that a task holds or has borrowed.
//!
//! The FastRacer paper copies a parent's lockset to its child, which hides races between the two.
//! Here a task borrows only what was held when its fork-join scope began, and borrowers of one
//! critical section are not guarded against each other.

use std::sync::Arc;

use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Held {
    lock: usize,
    shared: bool,
    /// Names the critical section once it is lent. 0 before.
    loan: u64,
}

/// Sorted, and `None` if empty.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Lockset(Option<Arc<SmallVec<[Held; 2]>>>);

impl Lockset {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn held(&self) -> &[Held] {
        self.0.as_ref().map_or(&[], |held| held)
    }

    fn edit(&mut self, change: impl FnOnce(&mut SmallVec<[Held; 2]>)) {
        let held = Arc::make_mut(self.0.get_or_insert_default());
        change(held);
        held.sort_unstable();
        if held.is_empty() {
            self.0 = None;
        }
    }

    pub fn add(&mut self, lock: usize, shared: bool) {
        self.edit(|held| {
            held.push(Held {
                lock,
                shared,
                loan: 0,
            })
        });
    }

    pub fn remove(&mut self, lock: usize) {
        if let Some(index) = self.held().iter().position(|held| held.lock == lock) {
            self.edit(|held| _ = held.remove(index));
        }
    }

    /// Marks every lock as lent, and returns the set for the borrowers.
    pub fn lend(&mut self, new_loan: impl FnOnce() -> u64) -> Self {
        if self.held().iter().any(|held| held.loan == 0) {
            let loan = new_loan();
            self.edit(|held| {
                held.iter_mut()
                    .filter(|held| held.loan == 0)
                    .for_each(|held| held.loan = loan)
            });
        }
        self.clone()
    }

    pub fn includes(&self, other: &Self) -> bool {
        other.held().iter().all(|held| self.held().contains(held))
    }

    /// Whether accesses under the two sets exclude each other.
    pub fn excludes(&self, other: &Self) -> bool {
        let guards = |a: &Held, b: &Held| {
            a.lock == b.lock && !(a.shared && b.shared) && (a.loan != b.loan || a.loan == 0)
        };
        self.held()
            .iter()
            .any(|a| other.held().iter().any(|b| guards(a, b)))
    }
}
