//! Checks one access to one location.

use std::ops::RangeInclusive;

use super::dependence::Dependences;
use super::{Context, Finding, Grade, Task};
use crate::history::{self, Detail, Draft, Entry, Label, Outcome, ShortRecord};
use crate::locks::{Hold, Lockset};
use crate::sync::SharedLock;

/// What is true of a location whatever its history, until it is fresh again.
#[derive(Clone, Default)]
pub struct Marks {
    /// The owners that it belongs to, as locks.
    pub owners: Lockset,
    /// It is a variable of its owner, not a block that its owner allocated.
    pub is_private: bool,
    /// The program declared its races harmless.
    pub is_benign: bool,
    /// Bits that mean something to the caller alone.
    pub notes: u8,
}

impl Marks {
    pub const NONE: Self = Self {
        owners: Lockset::EMPTY,
        is_private: false,
        is_benign: false,
        notes: 0,
    };

    pub fn owned_by(owners: impl IntoIterator<Item = u64>) -> Self {
        let holds = owners.into_iter().map(|owner| Hold::new(owner, 0, false));
        Self {
            owners: holds.collect(),
            ..Self::NONE
        }
    }

    pub fn private_to(owner: u64) -> Self {
        Self {
            is_private: true,
            ..Self::owned_by([owner])
        }
    }

    /// 0 for none.
    #[inline]
    pub fn hash(&self) -> u64 {
        let flags = u64::from(self.is_private) | u64::from(self.is_benign) << 1;
        self.owners.hash() ^ flags << 1 ^ u64::from(self.notes) << 3
    }
}

#[derive(Clone, Copy)]
pub struct Access<'a> {
    /// The first of the eight bytes that the label describes.
    pub location: usize,
    pub label: Label,
    pub marks: &'a Marks,
    pub detail: Detail,
}

/// What an access did, and for which later accesses of the task the same holds.
pub struct Answer {
    pub changed: bool,
    /// The tags that give this answer too, if they agree in whether they are the task's iteration.
    pub tags: RangeInclusive<u16>,
    /// It may differ in the task's next iteration.
    pub transient: bool,
    /// It may differ under other locks, or none.
    pub depends_on_locks: bool,
    /// The access met a pair that is not clean for sure.
    pub has_conflicts: bool,
    /// The access changed what the task follows or holds, so the answer holds for no other.
    pub took_edges: bool,
}

impl Answer {
    #[inline(always)]
    const fn always(changed: bool) -> Self {
        Self {
            changed,
            tags: 0..=u16::MAX,
            transient: false,
            depends_on_locks: changed,
            has_conflicts: false,
            took_edges: false,
        }
    }
}

impl<L: SharedLock> Task<L> {
    /// Judges an access against a location's history and tag, and gives the new history, if any,
    /// to `store`. Its tag is the task's iteration. If `store` fails, nothing has happened.
    #[inline(always)]
    pub fn check(
        &mut self,
        context: &mut Context<L>,
        (history, tag): (&[Entry], u16),
        access: Access,
        mut store: impl FnMut(&[Draft]) -> bool,
    ) -> Option<Answer> {
        if access.marks.is_benign {
            return Some(Answer::always(false));
        }
        self.holdings.prepare_for(access.marks);
        let (now, locks) = (self.graph.now(), self.holdings.prepared_for(access.marks));
        let label = access.label.under(locks);
        if history.is_empty() {
            let first = history::first(now, locks, label.lossy_if(access.detail.lossy));
            return store(&[first]).then_some(Answer::always(true));
        }
        let later = Draft {
            epoch: now.epoch.as_ref(),
            locks,
            label,
        };
        let mut short = ShortRecord::default();
        if !(access.detail.lossy && short.record((history, tag), (now, locks, label))) {
            return self.check_fully(context, (history, tag), access, &mut store);
        }
        let changed = !short.entries().is_empty();
        if changed && !store_bounded(short.entries(), (later, access.detail), &mut store) {
            return None;
        }
        for (earlier, order) in short.conflicts(history, tag) {
            context.judge(access.location, earlier, later, order);
        }
        let answer = Answer {
            changed,
            tags: short.tags.clone(),
            transient: short.transient || (short.used_knowledge && self.graph.has_acquired()),
            depends_on_locks: short.depends_on_locks,
            has_conflicts: short.has_conflicts(),
            took_edges: false,
        };
        let Some(search) = self.search_for(later, access.label.decides()) else {
            return Some(answer);
        };
        let found = self.dependences((history, tag), later, search);
        Some(self.conclude(context, answer, &found, (label.site, false)))
    }

    #[inline(never)]
    fn check_fully(
        &mut self,
        context: &mut Context<L>,
        (history, tag): (&[Entry], u16),
        access: Access,
        store: &mut dyn FnMut(&[Draft]) -> bool,
    ) -> Option<Answer> {
        let (now, locks) = (self.graph.now(), self.holdings.prepared_for(access.marks));
        let label = access.label.under(locks);
        let later = Draft {
            epoch: now.epoch.as_ref(),
            locks,
            label,
        };
        let settled = history::settled(history, tag);
        let history = settled.as_deref().unwrap_or(history);
        let (scratch, mut outcome) = (history::Scratch::new(), Outcome::default());
        let (detail, accessed) = (access.detail, (now, locks, label));
        history::record((history, tag), accessed, detail, &scratch, &mut outcome);
        if outcome.changed && !store_bounded(&outcome.entries, (later, detail), store) {
            return None;
        }
        let known = context.findings.len();
        for &(earlier, order) in &outcome.conflicts {
            context.judge(access.location, earlier, later, order);
        }
        let is_proven = |it: &Finding| matches!(it, Finding::Pair(_, Grade::Proven));
        let races = self.minds_races() && context.findings[known..].iter().any(is_proven);
        if let Some(doubt) = outcome.doubt {
            context.doubt(doubt, label.site);
        }
        let answer = Answer {
            changed: outcome.changed,
            tags: match settled {
                Some(_) => tag..=tag,
                None => outcome.tags.clone(),
            },
            transient: outcome.transient || (outcome.used_knowledge && self.graph.has_acquired()),
            depends_on_locks: outcome.depends_on_locks || settled.is_some(),
            has_conflicts: !outcome.conflicts.is_empty(),
            took_edges: false,
        };
        drop(outcome);
        let search = self.search_for(later, access.label.decides());
        let found = search.map_or_else(Dependences::default, |it| {
            self.dependences((history, tag), later, it)
        });
        Some(self.conclude(context, answer, &found, (label.site, races)))
    }

    /// An access's edges come after its grades, since they order only what the task does next.
    #[inline]
    fn conclude(
        &mut self,
        context: &mut Context<L>,
        mut answer: Answer,
        found: &Dependences,
        (site, races): (u32, bool),
    ) -> Answer {
        answer.transient |= found.used_knowledge && self.graph.has_acquired();
        answer.depends_on_locks |= found.depend_on_locks;
        answer.took_edges = races || !found.is_empty();
        if answer.took_edges {
            self.take_edges(context, found, (site, races));
        }
        answer
    }
}

/// Stores a history to which `access` may just have been added.
#[inline(always)]
fn store_bounded(
    entries: &[Draft],
    (access, detail): (Draft, Detail),
    store: &mut (impl FnMut(&[Draft]) -> bool + ?Sized),
) -> bool {
    let scratch = history::Scratch::new();
    let may_be_crowded = entries.len() > 2 && detail.lossy && access.epoch.time.iteration() != 0;
    let joined = may_be_crowded.then(|| history::join_team(entries, access, &scratch));
    store(joined.flatten().as_deref().unwrap_or(entries))
}
