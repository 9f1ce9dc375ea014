//! A critical section that spawned. It covers a descendant's access only if it waits for it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use crate::history::Pair;
use crate::locked;
use crate::order::{EpochRef, Point};

pub struct Loan {
    number: u64,
    unlock: OnceLock<Point>,
    /// Pairs that only this loan guards so far.
    waiting: Mutex<Vec<Pair>>,
}

impl Loan {
    pub(super) fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self {
            number: NEXT.fetch_add(1, Relaxed),
            unlock: OnceLock::new(),
            waiting: Mutex::default(),
        }
    }

    pub(super) fn number(&self) -> u64 {
        self.number
    }

    pub(super) fn has_ended(&self) -> bool {
        self.unlock.get().is_some()
    }

    /// None while the section lasts.
    pub(super) fn covers(&self, epoch: EpochRef) -> Option<bool> {
        self.unlock.get().map(|unlock| epoch.order(unlock).holds())
    }

    /// Keeps a pair until the section ends, or gives it back if it has.
    pub(crate) fn defer(&self, pair: Pair) -> Option<Pair> {
        let mut waiting = locked(&self.waiting);
        if self.has_ended() {
            return Some(pair);
        }
        if !waiting.iter().any(|known| known.stands_for(&pair)) {
            waiting.retain(|known| !pair.stands_for(known));
            waiting.push(pair);
        }
        None
    }

    /// Returns the pairs that turned out to race.
    pub(super) fn end(&self, unlock: Point) -> Vec<Pair> {
        let mut waiting = locked(&self.waiting);
        self.unlock.get_or_init(|| unlock);
        let pairs = std::mem::take(&mut *waiting);
        drop(waiting);
        pairs.into_iter().filter_map(Pair::unless_guarded).collect()
    }
}
