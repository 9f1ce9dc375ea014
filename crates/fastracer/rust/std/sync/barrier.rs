//! Every arrival at a barrier precedes every departure of the same round.

use std::fmt;
use std::sync::{Condvar, Mutex, PoisonError};

use fastracer_support::events::{Library, name};

pub struct Barrier {
    parties: usize,
    arrivals: Mutex<u64>,
    round_over: Condvar,
    /// Rounds take turns, or a slow thread would follow a quick one's next arrival.
    edges: [u8; 2],
}

pub struct BarrierWaitResult {
    is_leader: bool,
}

impl Barrier {
    #[must_use]
    #[inline]
    pub const fn new(parties: usize) -> Self {
        Self {
            parties,
            arrivals: Mutex::new(0),
            round_over: Condvar::new(),
            edges: [0; 2],
        }
    }

    #[inline(never)]
    pub fn wait(&self) -> BarrierWaitResult {
        let library = Library::enter();
        let parties = self.parties.max(1) as u64;
        let mut arrivals = self.arrivals.lock().unwrap_or_else(PoisonError::into_inner);
        let round = *arrivals / parties;
        let edge = name(&self.edges[round as usize % 2]);
        library.release(edge);
        *arrivals += 1;
        let is_leader = *arrivals / parties > round;
        if is_leader {
            self.round_over.notify_all();
        }
        drop(
            self.round_over
                .wait_while(arrivals, |arrivals| *arrivals / parties == round),
        );
        library.acquire(edge);
        BarrierWaitResult { is_leader }
    }
}

impl BarrierWaitResult {
    #[must_use]
    pub fn is_leader(&self) -> bool {
        self.is_leader
    }
}

impl fmt::Debug for Barrier {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Barrier").finish_non_exhaustive()
    }
}

impl fmt::Debug for BarrierWaitResult {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("BarrierWaitResult")
            .field("is_leader", &self.is_leader)
            .finish()
    }
}
