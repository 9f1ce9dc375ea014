//! Brings a history into a short, canonical form, so that equal ones are shared.

use super::entry::{FOR_OTHER_CALLERS, FOR_OTHER_SITES, FOR_OTHER_TASKS, TAGGED};
use super::{Draft, Drafts, Entry};
use crate::order::EpochRef;

/// Makes `entries` ready to store under the tag of `now`, or under none.
#[inline]
pub(super) fn finish(entries: &mut Drafts, now: Option<EpochRef>) {
    let is_current = |entry: &Draft| {
        now.is_some_and(|now| {
            entry.epoch.shares_node_with(now)
                && entry.epoch.time.iteration() == now.time.iteration()
        })
    };
    for entry in entries.iter_mut().filter(|entry| entry.label.bytes != 0) {
        if !is_current(entry) {
            entry.label.flags &= !TAGGED;
            entry.epoch = entry.epoch.representative();
        }
    }
    entries.sort_by_key(|entry| entry.label.site);
    for index in 1..entries.len() {
        let (before, rest) = entries.split_at_mut(index);
        let later = &mut rest[0];
        let site = later.label.site;
        for earlier in before
            .iter_mut()
            .rev()
            .take_while(|earlier| earlier.label.site == site)
        {
            if earlier.label.bytes != 0 && later.label.bytes != 0 && earlier.same_class(later) {
                combine(earlier, later);
            }
        }
    }
    entries.retain(|entry| entry.label.bytes != 0);
    for entry in entries.iter_mut().filter(|entry| entry.label.is_tagged()) {
        entry.epoch.time = entry.epoch.time.in_iteration(0);
    }
}

/// Takes from two entries of one class the bytes that the other one answers for.
#[inline]
fn combine<'a>(earlier: &mut Draft<'a>, later: &mut Draft<'a>) {
    let same_epoch =
        earlier.epoch.shares_node_with(later.epoch) && earlier.epoch.time == later.epoch.time;
    if same_epoch && earlier.label.is_tagged() == later.label.is_tagged() {
        earlier.label.bytes |= std::mem::take(&mut later.label.bytes);
        earlier.label.flags |= later.label.flags;
    } else if earlier.label.overlaps(later.label) && !absorb(earlier, later) {
        absorb(later, earlier);
    }
}

fn absorb(keeper: &mut Draft, other: &mut Draft) -> bool {
    let covers = keeper.epoch.covers(other.epoch)
        && (!other.label.has(FOR_OTHER_TASKS) || keeper.epoch.covers(other.epoch.joined_at()));
    if covers {
        keeper.label.flags |= other.label.flags & (FOR_OTHER_CALLERS | FOR_OTHER_SITES);
        other.label.bytes &= !keeper.label.bytes;
    }
    covers
}

/// The same history, without the nodes that it no longer needs. None if it needs them all, or
/// that depends on the tag.
pub fn compacted(history: &[Entry]) -> Option<Drafts<'_>> {
    let is_needed = |entry: &Entry| {
        !entry.label.is_tagged()
            && entry
                .epoch
                .as_ref()
                .representative()
                .shares_node_with(entry.epoch.as_ref())
    };
    if !history.is_empty() && history.iter().all(is_needed) {
        return None;
    }
    let mut entries = Drafts::new();
    for entry in history {
        // If the last iteration is sealed, so are all.
        let draft = entry.with_tag(entry.epoch.node.iteration());
        let sealed = !draft.epoch.representative().shares_node_with(draft.epoch);
        if entry.label.is_tagged() && !sealed {
            return None;
        }
        entries.push(draft);
    }
    finish(&mut entries, None);
    Some(entries)
}

/// The history with each ended loan settled, if it has any. That holds for `tag` alone.
#[inline]
pub fn settled(history: &[Entry], tag: u16) -> Option<Vec<Entry>> {
    let settle = |entry: &Entry| Entry {
        locks: entry.locks.settled(entry.with_tag(tag).epoch),
        ..entry.clone()
    };
    history
        .iter()
        .any(|entry| entry.locks.has_ended_loan())
        .then(|| history.iter().map(settle).collect())
}
