//! The usual case of a lossy record, in a quarter of the time: a short history, no proven race, and no
//! locks but the access's own, in either mode. It gives up on all else, and leaves that to [`super::record`].
//!
//! It also bounds the readers in a tree of scopes. Whatever follows two parallel readers by joins
//! follows the bag in which their branches meet. So those two stand for every other reader in that
//! bag, and a *join point* entry names it. A write that follows both in some other way raises a doubt.

use std::mem::MaybeUninit;
use std::ops::RangeInclusive;

use super::entry::{FOR_OTHER_SITES, FOR_OTHER_TASKS, TAGGED};
use super::lossy::Witness;
use super::record::alike_tags;
use super::{Draft, Entry, Label};
use crate::locks::Lockset;
use crate::order::{EpochRef, Order, Point};

const LONGEST: usize = 10;

/// The part of an [`super::Outcome`] that a short record has.
pub struct ShortRecord<'a> {
    /// With room for the access and a join point.
    entries: [MaybeUninit<Draft<'a>>; LONGEST + 2],
    len: usize,
    /// A bit for each entry of the old history that conflicts, and precedes in this run alone.
    observed: u32,
    assumed: u32,
    pub tags: RangeInclusive<u16>,
    pub transient: bool,
    pub used_knowledge: bool,
    pub depends_on_locks: bool,
}

impl Default for ShortRecord<'_> {
    #[inline(always)]
    fn default() -> Self {
        Self {
            entries: [const { MaybeUninit::uninit() }; LONGEST + 2],
            len: 0,
            observed: 0,
            assumed: 0,
            tags: 0..=u16::MAX,
            transient: false,
            used_knowledge: false,
            depends_on_locks: false,
        }
    }
}

/// What the access found out about the entries, with one bit for each.
#[derive(Default)]
struct Survey {
    preceding: u32,
    covering: u32,
    is_covered: bool,
    /// An entry stands for another site for the first time.
    needs_flag: bool,
}

impl<'a> ShortRecord<'a> {
    /// The new history. It is empty if the old one stays.
    #[inline(always)]
    pub fn entries(&self) -> &[Draft<'a>] {
        // SAFETY: `push` has filled the first `len`.
        unsafe { std::slice::from_raw_parts(self.entries.as_ptr().cast(), self.len) }
    }

    #[inline(always)]
    fn entries_mut(&mut self) -> &mut [Draft<'a>] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.entries.as_mut_ptr().cast(), self.len) }
    }

    #[inline(always)]
    pub fn has_conflicts(&self) -> bool {
        self.observed | self.assumed != 0
    }

    /// As in [`super::Outcome`], given the old history.
    #[inline(always)]
    pub fn conflicts(
        &self,
        history: &'a [Entry],
        tag: u16,
    ) -> impl Iterator<Item = (Draft<'a>, Order)> {
        let (observed, mut left) = (self.observed, self.observed | self.assumed);
        std::iter::from_fn(move || {
            let index = (left != 0).then(|| left.trailing_zeros())?;
            left &= left - 1;
            let is_observed = observed >> index & 1 != 0;
            let order = if is_observed {
                Order::Observed
            } else {
                Order::Assumed
            };
            Some((history[index as usize].with_tag(tag), order))
        })
    }

    /// Fills a default outcome for an access at `now`. Returns false if it gives up.
    #[inline(always)]
    pub fn record(
        &mut self,
        (history, tag): (&'a [Entry], u16),
        (now, locks, label): (&'a Point, &'a Lockset, Label),
    ) -> bool {
        let access = Draft {
            epoch: now.epoch.as_ref(),
            locks,
            label,
        };
        if history.len() > LONGEST {
            return false;
        }
        let Some(survey) = self.survey((history, tag), access, now) else {
            return false;
        };
        if survey.is_covered && !survey.needs_flag {
            return true;
        }
        self.depends_on_locks = true;
        let (mut has_parallel_reader, mut replaced) = (false, 0u32);
        let mut witness = Witness::default();
        for (index, entry) in history.iter().enumerate().filter(|_| !survey.is_covered) {
            let earlier = entry.with_tag(tag);
            if survey.covering >> index & 1 != 0 || !may_stand_for(&access, &earlier) {
                continue;
            }
            let order = match 1 << index {
                bit if survey.preceding & bit != 0 || self.consult(&earlier, now) => {
                    Order::Structural
                }
                bit if self.observed & bit != 0 => Order::Observed,
                _ => self.order_of(&earlier, now),
            };
            has_parallel_reader |= !order.is_certain() && !earlier.label.writes();
            replaced |= witness
                .choose(&access, (index, &earlier), order)
                .map_or(0, |it| 1 << it);
        }
        for (index, entry) in history.iter().enumerate() {
            let mut earlier = entry.with_tag(tag);
            let is_current = self.consult(&earlier, now);
            if replaced >> index & 1 != 0 {
                earlier.label.bytes &= !label.bytes;
            } else if survey.covering >> index & 1 != 0 {
                earlier.label.flags |= FOR_OTHER_SITES;
            }
            if earlier.label.bytes != 0 {
                if !is_current {
                    earlier.epoch = earlier.epoch.representative();
                }
                self.push(earlier, is_current);
            }
        }
        if !survey.is_covered {
            if has_parallel_reader && !label.writes() && locks.is_empty() && !now.known.has_edges()
            {
                self.add_join_point(access);
            }
            let mut access = access;
            access.label.flags |= FOR_OTHER_SITES;
            self.push(access, true);
        }
        self.len <= LONGEST
    }

    /// None unless every conflicting entry is guarded, or ordered in this run at least.
    #[inline(always)]
    fn survey(
        &mut self,
        (history, tag): (&[Entry], u16),
        access: Draft,
        now: &Point,
    ) -> Option<Survey> {
        let mut survey = Survey::default();
        let mut uncovered = access.label.bytes;
        for (index, entry) in history.iter().enumerate() {
            let earlier = entry.with_tag(tag);
            let has_locks = !earlier.locks.is_empty();
            if has_locks && !earlier.locks.is_settled() {
                return None;
            }
            if !earlier.label.overlaps(access.label) {
                continue;
            }
            if has_locks && !access.locks.is_empty() && earlier.locks.hash() != access.locks.hash()
            {
                if !earlier.locks.is_one_lock_with(access.locks) {
                    return None;
                }
                // One of the two modes is exclusive, and neither access stands for the other.
                self.depends_on_locks = true;
                continue;
            }
            self.depends_on_locks |= has_locks;
            let may_cover =
                uncovered & earlier.label.bytes != 0 && may_stand_for(&earlier, &access);
            let must_precede = earlier.label.conflicts_with(access.label)
                && !(has_locks && access.locks.excludes_itself());
            if !may_cover && !must_precede {
                continue;
            }
            let covers = if self.consult(&earlier, now) {
                earlier.epoch.time == access.epoch.time
            } else if must_precede {
                match self.order_of(&earlier, now) {
                    order if order.is_guaranteed() => survey.preceding |= 1 << index,
                    _ if earlier.label.has(FOR_OTHER_TASKS) || earlier.label.is_join_point() => {
                        return None;
                    }
                    _ if earlier.locks.has_partial() => return None,
                    Order::Observed => self.observed |= 1 << index,
                    Order::Assumed => self.assumed |= 1 << index,
                    _ => return None,
                }
                self.depends_on_locks |= self.has_conflicts();
                false
            } else if earlier.label.has(FOR_OTHER_TASKS) {
                earlier.epoch.covers_joins_of(access.epoch)
            } else {
                earlier.epoch.covers_running(access.epoch)
            };
            if covers && may_cover {
                uncovered &= !earlier.label.bytes;
                survey.covering |= 1 << index;
                survey.needs_flag |= !earlier.label.has(FOR_OTHER_SITES);
            }
        }
        survey.is_covered = uncovered == 0;
        Some(survey)
    }

    /// Notes that the outcome depends on this entry's epoch. Returns whether that is in the
    /// access's own iteration, and stands for no other.
    #[inline(always)]
    fn consult(&mut self, earlier: &Draft, now: &Point) -> bool {
        let own = now.epoch.as_ref();
        if !earlier.epoch.shares_node_with(own) {
            if earlier.label.is_tagged() {
                self.tags = alike_tags(*earlier, now);
            }
            return false;
        }
        let is_current = earlier.epoch.time.iteration() == own.time.iteration();
        self.transient |= is_current && !earlier.label.is_tagged();
        is_current
    }

    #[inline(always)]
    fn order_of(&mut self, earlier: &Draft, now: &Point) -> Order {
        let order = earlier.order_of_all(now);
        self.used_knowledge |= earlier.may_rest_on_knowledge(order);
        order
    }

    /// Adds an entry in its stored form, or joins it to one that differs only in its bytes.
    #[inline(always)]
    fn push(&mut self, mut entry: Draft<'a>, is_current: bool) {
        entry.label.flags &= !TAGGED;
        if is_current && entry.epoch.time.iteration() != 0 {
            entry.label.flags |= TAGGED;
            entry.epoch.time = entry.epoch.time.in_iteration(0);
        }
        for known in self.entries_mut() {
            if known.same_class(&entry)
                && known.epoch.shares_node_with(entry.epoch)
                && known.epoch.time == entry.epoch.time
                && known.label.is_tagged() == entry.label.is_tagged()
            {
                known.label.bytes |= entry.label.bytes;
                known.label.flags |= entry.label.flags;
                return;
            }
        }
        self.entries[self.len].write(entry);
        self.len += 1;
    }

    /// Puts a join point first, in place of the readers that the access and one witness stand for.
    #[inline(never)]
    fn add_join_point(&mut self, access: Draft<'a>) {
        let is_reader = |entry: &Draft| {
            !entry.label.writes()
                && entry.label.is_atomic() == access.label.is_atomic()
                && !entry.label.has(FOR_OTHER_TASKS)
                && !entry.label.is_tagged()
                && entry.locks.is_empty()
        };
        let mut widest: Option<(usize, usize, EpochRef)> = None;
        for (index, entry) in self.entries().iter().enumerate() {
            if is_reader(entry)
                && !entry.label.is_join_point()
                && access.label.bytes & !entry.label.bytes == 0
                && let Some((distance, bag)) = access.epoch.meeting_with(entry.epoch)
                && widest.is_none_or(|(known, ..)| distance > known)
            {
                widest = Some((distance, index, bag));
            }
        }
        let Some((_, witness, bag)) = widest else {
            return;
        };
        let (earlier, len) = (self.entries, std::mem::take(&mut self.len));
        let join_point = Draft {
            epoch: bag,
            locks: access.locks,
            label: access.label.join_point(),
        };
        self.push(join_point, false);
        for (index, entry) in earlier[..len].iter().enumerate() {
            // SAFETY: the first `len` were filled.
            let mut entry = unsafe { entry.assume_init() };
            if index != witness && is_reader(&entry) && bag.covers(entry.epoch) {
                entry.label.bytes &= !access.label.bytes;
            }
            if entry.label.is_join_point() && entry.label.bytes != 0 {
                self.push(entry, false);
            } else if entry.label.bytes != 0 {
                self.entries[self.len].write(entry);
                self.len += 1;
            }
        }
    }
}

/// Whether whatever races with `other` races with `keeper` too, order apart.
#[inline(always)]
fn may_stand_for(keeper: &Draft, other: &Draft) -> bool {
    (keeper.locks.is_empty() || keeper.locks.hash() == other.locks.hash())
        && super::lossy::is_as_strong(keeper, other)
}
