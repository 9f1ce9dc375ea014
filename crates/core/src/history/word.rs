//! An entry in one word, for histories that change too often to be worth sharing.
//!
//! A word holds the bytes, the kind and the site of an access, and its *moment*: the number of a
//! *base*, which is a shared entry with the epoch and the locks, and a few steps in time from that.

use smallvec::SmallVec;

use super::entry::{FOR_OTHER_SITES, FOR_OTHER_TASKS, JOIN_POINT, TAGGED};
use super::{Draft, Entry, Kind, Label};

use crate::order::Time;

const BYTES: u64 = 0xff;
const WRITES: u64 = 1 << 8;
const PLAIN: u64 = 1 << 9;
const DECIDES: u64 = 1 << 10;
const SITE_SHIFT: u32 = 11;
const MOMENT_SHIFT: u32 = 32;
/// A later entry follows it in this run, so it can show nothing but a possible race.
const WITNESS: u64 = 1 << 62;
const STEP_BITS: u32 = 9;
const STEPS: u32 = 1 << STEP_BITS;
// Whatever follows one step of a base must follow its earlier ones.
const _: () = assert!(Time::STRETCH.is_multiple_of(STEPS as u64));

/// The history of one location. Its entries all stand for the accesses of any site.
pub type Words = SmallVec<[Word; 7]>;

/// Where the bases are kept.
pub trait BaseTable<'a> {
    fn get(&self, number: u32) -> &'a Entry;

    /// Whether its words are still history, of a location with no marks.
    fn is_ordinary(&self, number: u32) -> bool;
}

/// Where new ones go.
pub trait Bases {
    /// Returns a number from 1 to [`Moment::BASES`].
    fn add(&mut self, base: Draft) -> u32;

    /// The moment of the access at hand, which is worth remembering.
    #[inline(always)]
    fn moment_of(&mut self, access: Draft) -> Moment {
        Moment::of(access, self)
    }
}

/// An epoch and a lockset, in 30 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment(pub u32);

impl Moment {
    pub const BASES: u32 = 1 << (30 - STEP_BITS);

    /// The steps are iterations in a loop, and ticks elsewhere.
    #[inline]
    pub fn of(entry: Draft, bases: &mut (impl Bases + ?Sized)) -> Self {
        let (mut base, time) = (entry, entry.epoch.time);
        base.label = Label::new(0, 0, 0, Kind::BlindRead);
        base.label.flags = entry.label.flags & (FOR_OTHER_TASKS | JOIN_POINT);
        let steps = match time.iteration() {
            0 => time.clock() % u64::from(STEPS),
            iteration => {
                base.label.flags |= TAGGED;
                u64::from(iteration) % u64::from(STEPS)
            }
        };
        base.epoch.time = Time::from_bits(time.bits() - steps * step_of(base.label));
        Self(bases.add(base) << STEP_BITS | steps as u32)
    }

    #[inline(always)]
    pub fn base(self) -> u32 {
        self.0 >> STEP_BITS
    }

    #[inline(always)]
    pub(crate) fn steps(self) -> u16 {
        (self.0 % STEPS) as u16
    }

    /// The time of the base of `time`, which is in no loop.
    #[inline(always)]
    pub(crate) fn start_of_base(time: Time) -> Time {
        Time::from_bits(time.bits() - time.clock() % u64::from(STEPS))
    }

    /// The moment of `time`, which has the same base.
    #[inline(always)]
    pub(crate) fn at(self, time: Time) -> Self {
        Self(self.base() << STEP_BITS | (time.clock() % u64::from(STEPS)) as u32)
    }

    /// The same in the next iteration, if the base reaches that far.
    #[inline(always)]
    pub fn in_next_iteration(self) -> Option<Self> {
        Some(Self(self.0 + 1)).filter(|next| next.0 % STEPS != 0)
    }

    /// The one moment that has the same successors as all those of `base`, if that is a later one.
    pub fn representing(base: &Entry, bases: &mut impl Bases) -> Option<Self> {
        let mut entry = base.as_draft();
        if base.label.is_tagged() {
            // Only the latest iteration of a node can be unsealed.
            let last = entry.epoch.time.iteration() | (STEPS - 1) as u16;
            let last = last.min(entry.epoch.node.iteration());
            entry.epoch.time = entry.epoch.time.in_iteration(last);
        } else {
            entry.epoch.time = entry.epoch.time.max(Time::START);
        }
        entry.epoch = entry.epoch.representative();
        (!entry.epoch.shares_node_with(base.epoch.as_ref())).then(|| Self::of(entry, bases))
    }
}

#[inline(always)]
fn step_of(base: Label) -> u64 {
    match base.is_tagged() {
        true => Time::NEVER.in_iteration(1).bits(),
        false => 1,
    }
}

/// Its top bit is clear, and the next one too unless it is a witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Word(pub u64);

impl Word {
    pub const SITES: u32 = 1 << (MOMENT_SHIFT - SITE_SHIFT);

    /// It has no bytes, and so stands for nothing.
    pub(crate) const NONE: Self = Self(0);

    /// Whether a witness stays beside these words. It is worth a list only if the task made both under the
    /// locks that it holds now. Should it forget those, nothing else would show that others use the location.
    #[inline(always)]
    pub(crate) fn have_room_for_witness(
        words: &[Self],
        is_own_locked: impl Fn(Self) -> bool,
    ) -> bool {
        match *words {
            [] | [_] => true,
            [one, other] => is_own_locked(one) && is_own_locked(other),
            _ => false,
        }
    }

    /// A word with no moment yet.
    #[inline(always)]
    pub(crate) fn new(label: Label, has_locks: bool) -> Self {
        // Whoever conflicts with a plain access under no lock takes all its edges.
        let decides = match has_locks {
            true => label.decides(),
            false => !label.is_atomic(),
        };
        let site = u64::from(label.site % Self::SITES) << SITE_SHIFT;
        let kind = bit(label.writes(), WRITES) | bit(!label.is_atomic(), PLAIN);
        Self(site | kind | bit(decides, DECIDES) | u64::from(label.bytes))
    }

    /// `entry` has its true iteration.
    pub fn of(entry: Draft, bases: &mut impl Bases) -> Self {
        Self::new(entry.label, !entry.locks.is_empty()).at(Moment::of(entry, bases))
    }

    /// The bits that a word of the task's present moment must have, to stand for such an access.
    #[inline(always)]
    pub const fn bits_covering(kind: Kind, bytes: u8) -> u32 {
        let writes = bit(kind.writes(), WRITES);
        (writes | bit(!kind.is_atomic(), PLAIN) | bit(kind.decides(), DECIDES)) as u32
            | bytes as u32
    }

    #[inline(always)]
    pub fn moment(self) -> Moment {
        Moment(((self.0 & !WITNESS) >> MOMENT_SHIFT) as u32)
    }

    #[inline(always)]
    #[must_use]
    pub fn at(self, moment: Moment) -> Self {
        Self(self.0 & (WITNESS | u64::from(u32::MAX)) | u64::from(moment.0) << MOMENT_SHIFT)
    }

    /// The entry with its true iteration.
    #[inline(always)]
    pub fn entry<'a>(self, bases: &impl BaseTable<'a>) -> Draft<'a> {
        let mut entry = bases.get(self.moment().base()).as_draft();
        let base = entry.label;
        let steps = u64::from(self.moment().steps());
        entry.epoch.time = Time::from_bits(entry.epoch.time.bits() + steps * step_of(base));
        let site = self.site();
        let site = if base.is_join_point() {
            site | !(Self::SITES - 1)
        } else {
            site
        };
        let kind = Kind::bits(self.has(WRITES), !self.has(PLAIN), self.has(DECIDES));
        entry.label = Label {
            site,
            code: site as u16,
            bytes: self.bytes(),
            flags: base.flags & !TAGGED | FOR_OTHER_SITES | kind,
        };
        entry
    }

    #[inline(always)]
    fn has(self, bits: u64) -> bool {
        self.0 & bits == bits
    }

    #[inline(always)]
    pub(crate) fn has_any(self, bits: u64) -> bool {
        self.0 & bits != 0
    }

    /// A word that conflicts with this one has one of these bits.
    #[inline(always)]
    pub(crate) fn bits_conflicting(self) -> u64 {
        match (self.has(PLAIN), self.writes()) {
            (true, true) => BYTES,
            (true, false) => WRITES,
            (false, _) => PLAIN,
        }
    }

    /// The same for one that an access depends on.
    #[inline(always)]
    pub(crate) fn bits_depended_on(decides: bool, writes: bool) -> u64 {
        bit(decides, WRITES) | bit(writes, DECIDES)
    }

    #[inline(always)]
    pub(crate) fn site(self) -> u32 {
        self.0 as u32 >> SITE_SHIFT
    }

    /// Whether both have the same base, bytes and kind, and are no witnesses.
    #[inline(always)]
    pub(crate) fn is_like(self, other: Self) -> bool {
        let base = u64::MAX << (MOMENT_SHIFT + STEP_BITS);
        (self.0 ^ other.0) & (base | BYTES | WRITES | PLAIN) == 0
    }

    /// The same, whatever their bases.
    #[inline(always)]
    pub(crate) fn is_shaped_like(self, other: Self) -> bool {
        (self.0 ^ other.0) & (WITNESS | BYTES | WRITES | PLAIN) == 0
    }

    /// Whether it stands for all of `other`, given that its moment does.
    #[inline(always)]
    pub(crate) fn includes(self, other: Self) -> bool {
        self.has(other.shape().into()) && !self.is_witness()
    }

    /// Whether it is of the same moment, and stands for all of `other`.
    #[inline(always)]
    pub(crate) fn covers(self, other: Self) -> bool {
        self.0 >> MOMENT_SHIFT == other.0 >> MOMENT_SHIFT && self.has(other.shape().into())
    }

    /// For an access with no lock: whether it leaves `other`, which it follows in this run alone. Two
    /// reads make no pair, so that of a rare site would go unlisted.
    #[inline(always)]
    pub(crate) fn spares(self, other: Self) -> bool {
        self.0 & (WRITES | PLAIN) == PLAIN && self.site() != other.site()
    }

    /// The newest write shows most.
    #[inline(always)]
    pub(crate) fn is_better_witness_than(self, other: Self) -> bool {
        !self.is_witness() && (other.is_witness() || (self.writes() && !other.writes()))
    }

    #[inline(always)]
    pub(crate) fn bytes(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub(crate) fn is_whole(self) -> bool {
        self.has(BYTES)
    }

    #[inline(always)]
    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.is_whole() || self.bytes() & other.bytes() != 0
    }

    #[inline(always)]
    #[must_use]
    pub(crate) fn without(self, bytes: u8) -> Self {
        Self(self.0 & !u64::from(bytes))
    }

    /// The bytes and the kind.
    #[inline]
    pub(super) fn shape(self) -> u16 {
        (self.0 % (1 << SITE_SHIFT)) as u16
    }

    /// One word for both, if they differ only in their bytes.
    #[inline(always)]
    pub(crate) fn joined_with(self, other: Self) -> Option<Self> {
        (self.0 | BYTES == other.0 | BYTES).then_some(Self(self.0 | other.0))
    }

    #[inline(always)]
    pub(crate) fn conflicts_with(self, other: Self) -> bool {
        Self(self.0 | other.0).has(WRITES | PLAIN)
    }

    #[inline(always)]
    pub(crate) fn writes(self) -> bool {
        self.has(WRITES)
    }

    #[inline(always)]
    pub(crate) fn decides(self) -> bool {
        self.has(DECIDES)
    }

    /// Whether whatever conflicts with `other` conflicts with this too.
    #[inline(always)]
    pub(crate) fn is_as_strong_as(self, other: Self) -> bool {
        self.has(other.0 & (WRITES | PLAIN))
    }

    /// The same, and whatever depends on it.
    #[inline(always)]
    pub(crate) fn may_stand_for(self, other: Self) -> bool {
        self.has(other.0 & (WRITES | PLAIN | DECIDES))
    }

    #[inline(always)]
    #[must_use]
    pub(crate) fn deciding_if(self, decides: bool) -> Self {
        Self(self.0 | bit(decides, DECIDES))
    }

    #[inline(always)]
    pub fn is_witness(self) -> bool {
        self.has(WITNESS)
    }

    #[inline(always)]
    #[must_use]
    pub(crate) fn as_witness(self) -> Self {
        Self(self.0 | WITNESS)
    }
}

#[inline(always)]
const fn bit(is_set: bool, bit: u64) -> u64 {
    if is_set { bit } else { 0 }
}
