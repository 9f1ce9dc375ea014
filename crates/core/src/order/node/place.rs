//! Where clocks keep a node's times. Most nodes are in no clock, and have no place.
//!
//! A task that starts by following the end of another goes on in that one's place, at later times. So
//! clocks have one entry for each *chain* of tasks, and grow with a graph's width and not its size.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use super::{Node, Time};

/// Another task goes on in its chain.
const SUCCEEDED: u64 = 1 << 63;
/// It goes on in another's. The rest is then the chain's key, above the offset of its times.
const SUCCESSOR: u64 = 1 << 59;
const OFFSET_BITS: u32 = 24;
/// In a key: for those times of a node that are in no chain.
const APART: u64 = 1 << 60;

/// A key of clock maps, and what is added to times there.
#[derive(Clone, Copy)]
pub(in crate::order) struct Place {
    pub key: u64,
    offset: u64,
}

impl Place {
    #[inline(always)]
    pub fn to_clock(self, time: Time) -> Time {
        Time::from_bits(time.bits() + self.offset)
    }

    /// [`Time::NEVER`] for a time before the node's.
    #[inline(always)]
    pub fn to_node(self, time: Time) -> Time {
        Time::from_bits(time.bits().saturating_sub(self.offset))
    }

    fn in_chain(number: u64) -> Self {
        match number & !SUCCEEDED {
            key if key & SUCCESSOR == 0 => Self { key, offset: 0 },
            link => Self {
                key: (link & !SUCCESSOR) >> OFFSET_BITS,
                offset: link % (1 << OFFSET_BITS),
            },
        }
    }
}

impl Node {
    /// Tells it from every other node, and is below `1 << 60`.
    #[inline]
    pub(in crate::order) fn number(&self) -> Option<u64> {
        Some(self.number.load(Acquire) & !SUCCEEDED).filter(|&number| number != 0)
    }

    pub(in crate::order) fn assign_number(&self) -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        self.number().unwrap_or_else(|| {
            let fresh = NEXT.fetch_add(1, Relaxed);
            let assigned = self.number.compare_exchange(0, fresh, AcqRel, Acquire);
            assigned.map_or_else(|taken| taken & !SUCCEEDED, |_| fresh)
        })
    }

    /// The place of `time`, and the node's latest time there. None until it has a number.
    #[inline]
    pub(in crate::order) fn place_of(&self, time: Time) -> Option<(Place, Time)> {
        let own = |key| (Place { key, offset: 0 }, Time::LAST);
        Some(match self.number.load(Acquire) {
            0 => return None,
            number if number < SUCCESSOR => own(number),
            number => match self.end_in_chain(number) {
                end if time <= end => (Place::in_chain(number), end),
                _ => own(number & !SUCCEEDED | APART),
            },
        })
    }

    fn end_in_chain(&self, number: u64) -> Time {
        match self.as_task().filter(|_| number & SUCCEEDED != 0) {
            Some(task) => Time::from_bits(task.leak.load(Relaxed)),
            // No offset then carries into the iteration.
            None => Time::from_bits(Time::NEVER.end_of_iteration().bits() / 2),
        }
    }

    /// For a task in its first moment, which has learnt that `earlier` precedes it until `time` in
    /// every schedule. Returns whether it now goes on in that one's chain.
    pub(crate) fn succeed(&self, earlier: &Node, time: Time) -> bool {
        let number = earlier.number.load(Acquire);
        // No clock can come to name a later time of it.
        let is_last = earlier.as_task().is_some_and(|task| {
            task.pending.load(Acquire) == 0
                && task.iteration.load(Acquire) == 0
                && task.leak.load(Relaxed) == time.bits()
        });
        let Place { key, offset } = Place::in_chain(number);
        let offset = offset.saturating_add(time.bits());
        let fits = offset >> OFFSET_BITS == 0 && key < SUCCESSOR >> OFFSET_BITS;
        let link = SUCCESSOR | key << OFFSET_BITS | offset;
        is_last
            && fits
            && number != 0
            && self.number().is_none()
            && earlier.number.fetch_or(SUCCEEDED, AcqRel) & SUCCEEDED == 0
            && (self.number.compare_exchange(0, link, AcqRel, Acquire)).is_ok()
    }
}
