//! Bounds a history that exactness would let grow. This can lose a race but never invents one, and
//! an entry that stands for dropped ones says so, which lets a later access raise a doubt.

use super::entry::{FOR_OTHER_CALLERS, FOR_OTHER_LOCKS, FOR_OTHER_TASKS, FOR_OTHERS};
use super::record::precedes_with_dropped;
use super::{Doubt, Draft, Outcome};
use crate::order::Point;

/// As multiples of the cap on one class: the entries of one instruction that are told apart by
/// their callers and locks, and those that are kept when none can stand for another.
const CLASSES: usize = 2;
const LIMIT: usize = 16;

/// Shortens the access's part of the history. Returns whether an entry now stands for the access.
#[cold]
pub(super) fn make_room<'a>(
    access: &mut Draft<'a>,
    now: &Point,
    cap: usize,
    outcome: &mut Outcome<'a>,
) -> bool {
    let label = access.label;
    let is_kin = move |entry: &Draft| entry.label.same_code(label) && entry.label.overlaps(label);
    let kin = || outcome.entries.iter().filter(|entry| is_kin(entry));
    let kin_count = kin().count();
    let mut allowed = kin().fold(0, |flags, entry| flags | entry.label.flags) & FOR_OTHERS;
    if kin().filter(|entry| entry.same_class(access)).count() >= cap {
        allowed |= FOR_OTHER_TASKS;
    }
    if kin_count >= cap.saturating_mul(CLASSES) {
        allowed |= FOR_OTHERS;
    }

    let candidates = outcome
        .entries
        .iter()
        .enumerate()
        .filter(|(_, entry)| is_kin(entry));
    let mut best: Option<(usize, u8)> = None;
    for (index, entry) in candidates {
        let Some(needed) = cost_of_standing_for(entry, access, allowed) else {
            continue;
        };
        if needed & !entry.label.flags == 0 {
            outcome.changed = false;
            outcome.depends_on_locks |= !entry.locks.is_empty()
                && !(entry.label.has(FOR_OTHER_LOCKS) && entry.locks.holds().len() == 1);
            return true;
        }
        if best.is_none_or(|(_, least)| needed < least) {
            best = Some((index, needed));
        }
    }
    if let Some((index, needed)) = best {
        outcome.entries[index].label.flags |= needed;
        let keeper = outcome.entries[index];
        if needed & FOR_OTHER_TASKS != 0 {
            for (_, other) in outcome
                .entries
                .iter_mut()
                .enumerate()
                .filter(|(other, _)| *other != index)
            {
                if other.same_class(&keeper)
                    && !other.label.has(FOR_OTHERS)
                    && keeper.epoch.covers_joins_of(other.epoch)
                {
                    other.label.bytes &= !keeper.label.bytes;
                }
            }
        }
        return true;
    }

    for entry in outcome.entries.iter_mut().filter(|entry| is_kin(entry)) {
        let Some(needed) = difference(access, entry).filter(|needed| needed & !allowed == 0) else {
            continue;
        };
        if entry.epoch.order(now).is_certain() && precedes_with_dropped(entry, now) {
            outcome.used_knowledge = true;
            access.label.flags |= needed | (entry.label.flags & FOR_OTHERS & !FOR_OTHER_TASKS);
            entry.label.bytes &= !label.bytes;
        }
    }
    let remaining = outcome.entries.iter_mut().filter(|entry| is_kin(entry));
    if let Some(newest) = remaining.skip(cap.saturating_mul(LIMIT)).last() {
        newest.label.bytes &= !label.bytes;
        outcome.doubt = Some(Doubt::Overflow);
    }
    false
}

/// The flags that `keeper` needs for the other's callers and locks. It must not hold more locks.
fn difference(keeper: &Draft, other: &Draft) -> Option<u8> {
    let callers = if keeper.label.site == other.label.site {
        0
    } else {
        FOR_OTHER_CALLERS
    };
    let same_locks = keeper.locks.is_empty() || keeper.locks.hash() == other.locks.hash();
    let locks = if same_locks { 0 } else { FOR_OTHER_LOCKS };
    (keeper.locks.holds().len() <= other.locks.holds().len()).then_some(callers | locks)
}

/// The flags that `keeper` needs to stand for `access`, if they are all `allowed`.
fn cost_of_standing_for(keeper: &Draft, access: &Draft, allowed: u8) -> Option<u8> {
    let needed = difference(keeper, access).filter(|needed| needed & !allowed == 0)?;
    let needed = needed | access.label.flags & FOR_OTHERS;
    if access.label.bytes & !keeper.label.bytes != 0 {
        None
    } else if keeper.epoch.covers(access.epoch) {
        Some(needed)
    } else {
        // Whether a lent lock covers an access depends on more than joins.
        let is_lent = keeper.locks.holds().iter().any(|hold| hold.loan.is_some());
        (allowed & FOR_OTHER_TASKS != 0 && !is_lent && keeper.epoch.covers_joins_of(access.epoch))
            .then_some(needed | FOR_OTHER_TASKS)
    }
}
