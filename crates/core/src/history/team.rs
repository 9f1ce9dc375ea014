//! Bounds a lossy history that many members of a team share. Each member joins its own iterations, so
//! none covers another's. But whatever follows those of two members by joins follows the whole team. So
//! two entries and a *join point* stand for all, as in a [tree of scopes](super::short).

use std::iter::successors;

use super::lossy::is_as_strong;
use super::{Draft, Drafts, Scratch};
use crate::order::EpochRef;

/// The team is no further from an iteration than this many links.
const LINKS: usize = 6;

/// `entries` with a join point in place of `access`, which was just added to them, if two stand for that.
#[inline(never)]
pub(crate) fn join_team<'a>(
    entries: &[Draft<'a>],
    access: Draft<'a>,
    scratch: &'a Scratch,
) -> Option<Drafts<'a>> {
    let has_threads = !access.locks.threads().is_empty();
    let is_plain = access.locks.is_whole_and_own() && !access.locks.has_owner();
    // A later task of its thread may depend on a write.
    (is_plain && !(has_threads && access.label.writes())).then_some(())?;
    let is_own = |it: &Draft| it.label.is_tagged() && it.epoch.shares_node_with(access.epoch);
    let is_access = |it: &Draft| is_own(it) && it.same_class(&access);
    entries.iter().any(is_access).then_some(())?;
    let team = way_of(access.epoch).skip(2).find(|it| it.node.is_bag())?;
    let own_branch = branch_of(access.epoch, team)?;

    let candidates = entries.iter().filter_map(|entry| {
        let stands_for_access = !(entry.label.is_join_point() || entry.label.is_tagged())
            && is_as_strong(entry, &access)
            && access.label.bytes & !entry.label.bytes == 0
            && entry.locks.is_within_but_for_threads(access.locks);
        let branch = branch_of(entry.epoch, team).filter(|_| stands_for_access)?;
        (!branch.shares_node_with(own_branch)).then_some((entry, branch))
    });
    // A member that has joined one bag may have another that is open.
    let are_apart = |(a, one): (&Draft, EpochRef), (b, other): (&Draft, EpochRef)| {
        !one.shares_node_with(other)
            && one.node.is_bag() == other.node.is_bag()
            && !a.locks.shares_thread_with(b.locks)
    };
    let has_partner = |one| candidates.clone().any(|other| are_apart(one, other));
    candidates.clone().any(has_partner).then_some(())?;

    let locks = match has_threads {
        true => scratch.get_or_init(|| access.locks.without_threads()),
        false => access.locks,
    };
    let join_point = Draft {
        epoch: team,
        locks,
        label: access.label.join_point(),
    };
    let rest = entries.iter().filter_map(|&(mut entry)| {
        if is_access(&entry) {
            entry.label.bytes &= !access.label.bytes;
        }
        (entry.label.bytes != 0).then_some(entry)
    });
    Some([join_point].into_iter().chain(rest).collect())
}

/// The epochs that are bound to follow `start` by joins.
fn way_of<'a>(start: EpochRef<'a>) -> impl Iterator<Item = EpochRef<'a>> {
    successors(Some(start), |it| it.node.next_or_promise()).take(LINKS)
}

/// The last epoch on the way from `start` to `team`.
fn branch_of<'a>(start: EpochRef<'a>, team: EpochRef) -> Option<EpochRef<'a>> {
    let leads_there =
        |it: &EpochRef| (it.node.next_or_promise()).is_some_and(|next| next.shares_node_with(team));
    way_of(start).find(leads_there)
}
