//! What precedes a task beyond what the task tree shows.

use super::clock_map::ClockMap;
use super::{EpochRef, Node, Time};

/// Stays empty in programs that only fork and join.
#[derive(Clone, Default)]
pub struct Knowledge {
    certain: ClockMap,
    /// What would precede the task too, if every possible hand-off were a real one.
    possible: ClockMap,
    /// It names a blur, so some of what it says is assumed.
    is_vague: bool,
}

impl Knowledge {
    pub const fn new() -> Self {
        Self {
            certain: ClockMap::EMPTY,
            possible: ClockMap::EMPTY,
            is_vague: false,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.certain.is_empty() && self.possible.is_empty()
    }

    #[inline]
    pub(crate) fn is_vague(&self) -> bool {
        self.is_vague
    }

    /// A quick test that implies equality.
    #[inline]
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.certain.is(&other.certain) && self.possible.is(&other.possible)
    }

    #[inline]
    pub(crate) fn of(&self, node: &Node) -> Time {
        match node.number() {
            Some(number) => self.certain.get(number),
            None => Time::NEVER,
        }
    }

    #[inline]
    pub(crate) fn join(&mut self, other: &Self) {
        if !other.is_empty() {
            self.certain.join(&other.certain);
            self.possible.join(&other.possible);
            crate::update(&mut self.is_vague, |it| it | other.is_vague);
        }
    }

    pub(crate) fn join_as_possible(&mut self, other: &Self) {
        self.possible.join(&other.certain);
        self.possible.join(&other.possible);
    }

    /// Adds an epoch, and the moments at which its ancestors spawned it.
    pub(crate) fn learn(&mut self, epoch: EpochRef) {
        let (mut node, mut time) = (&**epoch.node, epoch.time);
        self.is_vague |= node.is_blur();
        // A node that was known already came with its ancestors.
        while self.certain.raise(node.assign_number(), time) == Time::NEVER {
            let Some(parent) = node.parent() else { break };
            (node, time) = (parent.node, parent.time);
        }
    }

    /// The possible part, as if it were certain.
    pub(super) fn possible(&self) -> Self {
        Self {
            certain: self.possible.clone(),
            possible: ClockMap::EMPTY,
            is_vague: false,
        }
    }
}
