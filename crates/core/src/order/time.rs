//! A moment within one node.

const CLOCK_BITS: u32 = 48;
const CLOCK_MASK: u64 = (1 << CLOCK_BITS) - 1;

/// An iteration, and a clock that starts anew in each. A task that is no loop has iteration 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

impl Time {
    /// Before every moment.
    pub const NEVER: Self = Self(0);
    /// A task's first moment, and a bag's only one.
    pub const START: Self = Self(1);
    pub(crate) const LAST: Self = Self(u64::MAX);
    /// The ticks in a *stretch*. A clock can name a stretch without those before it.
    pub(crate) const STRETCH: u64 = 512;

    #[inline]
    pub fn iteration(self) -> u16 {
        (self.0 >> CLOCK_BITS) as u16
    }

    #[inline]
    pub fn clock(self) -> u64 {
        self.0 & CLOCK_MASK
    }

    #[must_use]
    #[inline]
    pub fn in_iteration(self, iteration: u16) -> Self {
        Self(u64::from(iteration) << CLOCK_BITS | self.clock())
    }

    /// The next moment. The clock stops at its end, which takes months to reach.
    #[must_use]
    #[inline]
    pub(crate) fn tick(self) -> Self {
        Self(self.0 + u64::from(self.clock() < CLOCK_MASK))
    }

    #[must_use]
    pub(crate) fn end_of_stretch(self) -> Self {
        Self(self.0 | (Self::STRETCH - 1))
    }

    #[inline]
    pub(crate) fn stretch(self) -> u64 {
        self.0 / Self::STRETCH
    }

    #[inline]
    pub(crate) fn is_last(self) -> bool {
        self.clock() == CLOCK_MASK
    }

    #[must_use]
    #[inline]
    pub(crate) fn end_of_iteration(self) -> Self {
        Self(self.0 | CLOCK_MASK)
    }

    /// Program order: iterations do not follow each other.
    #[inline]
    pub(crate) fn leads_to(self, later: Self) -> bool {
        self.iteration() == later.iteration() && self <= later
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub(crate) fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_clock_does_not_spill_into_the_iteration() {
        let last = Time::START.in_iteration(7).end_of_iteration();
        assert_eq!(last.tick(), last);
    }
}
