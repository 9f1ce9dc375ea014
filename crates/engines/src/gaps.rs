//! What an engine met and cannot model.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    Locks,
    /// A lock is held across a spawn, and not across a whole fork-join scope.
    LentLocks,
    Edges,
    Joins,
}

impl Gap {
    const ALL: [Self; 4] = [Self::Locks, Self::LentLocks, Self::Edges, Self::Joins];

    /// Goes after the engine's name.
    pub fn explanation(self) -> &'static str {
        match self {
            Self::Locks => "ignores locks, so it may report accesses that a lock guards",
            Self::LentLocks => {
                "cannot tell which tasks a lock guards when it is held across a spawn, \
                 so it may report too much or too little"
            }
            Self::Edges => {
                "ignores the order that atomics, dependences and condition variables give, \
                 so it may report accesses that they order"
            }
            Self::Joins => {
                "models only joins that nest like fork-join scopes, and met another kind, \
                 so it may report too much or too little"
            }
        }
    }
}

#[derive(Default)]
pub struct Gaps(AtomicU8);

impl Gaps {
    pub fn note(&self, gap: Gap) {
        // Reading first keeps a gap that is met all the time off other threads' caches.
        if !self.has(gap) {
            self.0.fetch_or(1 << gap as u8, Relaxed);
        }
    }

    pub fn has(&self, gap: Gap) -> bool {
        self.0.load(Relaxed) & (1 << gap as u8) != 0
    }

    pub fn met(&self) -> impl Iterator<Item = Gap> {
        Gap::ALL.into_iter().filter(|&gap| self.has(gap))
    }
}
