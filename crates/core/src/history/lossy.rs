//! A history that keeps every race on a location, but not every pair of lines.
//!
//! One entry for each site makes too many different histories where many sites visit a location in
//! no regular order, as in a sort. Here an entry stands for the weaker accesses of any site.

use super::entry::{FOR_OTHER_SITES, FOR_OTHER_TASKS};

use super::{Draft, Outcome, Scratch};
use crate::order::{Order, Point};

/// Whether whatever conflicts with `other` conflicts with `keeper` too, locks apart.
#[inline(always)]
pub(super) fn is_as_strong(keeper: &Draft, other: &Draft) -> bool {
    let (ours, theirs) = (keeper.label, other.label);
    ours.overlaps(theirs)
        && (!ours.is_atomic() || theirs.is_atomic())
        && (ours.writes() || !theirs.writes())
        && keeper.shows_dependences_of(other)
}

/// Returns whether the entries now stand for the access. Otherwise it replaces those that it can.
#[inline]
pub(super) fn absorb<'a>(
    access: &mut Draft<'a>,
    now: &Point,
    scratch: &'a Scratch,
    outcome: &mut Outcome<'a>,
) -> bool {
    let mut uncovered = access.label.bytes;
    let mut changed = false;
    for keeper in outcome
        .entries
        .iter_mut()
        .filter(|keeper| is_as_strong(keeper, access))
    {
        let is_within = keeper.locks.is_within(access.locks);
        let may_narrow = || scratch.get().is_none() && keeper.locks.meets(access.locks);
        if uncovered & keeper.label.bytes != 0
            && (is_within || may_narrow())
            && keeper.epoch.covers(access.epoch)
        {
            if !is_within {
                keeper.locks = scratch.get_or_init(|| keeper.locks.common_with(access.locks));
            }
            uncovered &= !keeper.label.bytes;
            changed |= !is_within || !keeper.label.has(FOR_OTHER_SITES);
            keeper.label.flags |= FOR_OTHER_SITES;
            outcome.depends_on_locks |= keeper.locks.has_whole();
        }
    }
    if uncovered == 0 {
        outcome.changed = changed;
        if changed {
            drop_covered(&mut outcome.entries);
        }
        return true;
    }
    // Always set, so that the history does not depend on what was there.
    access.label.flags |= FOR_OTHER_SITES;
    let mut witness = Witness::default();
    for index in 0..outcome.entries.len() {
        let entry = outcome.entries[index];
        if is_as_strong(access, &entry) && access.locks.is_within(entry.locks) {
            let order = entry.order_of_all(now);
            outcome.used_knowledge |= entry.may_rest_on_knowledge(order);
            if let Some(replaced) = witness.choose(access, (index, &entry), order) {
                outcome.entries[replaced].label.bytes &= !access.label.bytes;
            }
        }
    }
    false
}

/// Of the entries that an access follows in this run alone, one stays: the last, or the last write.
/// It can show a possible race that the access does not.
#[derive(Default)]
pub(super) struct Witness(Option<(usize, bool)>);

impl Witness {
    /// Takes an entry that `access` may stand for, with its index. Returns that of one that it replaces.
    #[inline(always)]
    pub fn choose(
        &mut self,
        access: &Draft,
        (index, entry): (usize, &Draft),
        order: Order,
    ) -> Option<usize> {
        let (writes, label) = (entry.label.writes(), access.label);
        let is_bare_read = access.locks.is_empty() && !label.writes() && !label.is_atomic();
        match order {
            Order::Parallel | Order::Assumed => None,
            // As in [`super::Word::spares`].
            Order::Observed if is_bare_read && entry.label.site != label.site => None,
            Order::Observed if writes || !matches!(self.0, Some((_, true))) => {
                self.0.replace((index, writes)).map(|earlier| earlier.0)
            }
            _ => Some(index),
        }
    }
}

/// Drops what was recorded in full before the entries that stand for others.
fn drop_covered(entries: &mut [Draft]) {
    for index in 0..entries.len() {
        let keeper = entries[index];
        if !keeper.label.has(FOR_OTHER_SITES) || keeper.label.is_join_point() {
            continue;
        }
        for (_, other) in entries
            .iter_mut()
            .enumerate()
            .filter(|(other, _)| *other != index)
        {
            let is_plain = !other.label.has(FOR_OTHER_TASKS);
            if is_plain
                && is_as_strong(&keeper, other)
                && keeper.locks.is_within(other.locks)
                && keeper.epoch.covers(other.epoch)
            {
                other.label.bytes &= !keeper.label.bytes;
            }
        }
    }
}
