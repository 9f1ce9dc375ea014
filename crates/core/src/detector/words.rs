//! Checks one access to a location whose history is [`Words`]. It keeps every race, as a lossy
//! record does, and looks only at the entries that matter to the access.

use super::dependence::Dependences;
use super::{Access, Context, Grade, Task};
use crate::history::{self, BaseTable, Bases, Doubt, Draft, Moment, Word, Words};
use crate::locks::{Guard, Lockset};
use crate::order::{Order, Point};
use crate::sync::SharedLock;

/// Of the entries that are not its own, and can neither race with it nor bring it an edge, an access looks at this many.
const BYSTANDERS: u32 = 3;

/// What an access did.
#[derive(Clone, Copy)]
pub struct Effect {
    /// An entry stood for it already.
    pub was_covered: bool,
    /// It changed what the task follows or holds.
    pub took_edges: bool,
}

/// The access, while it meets the entries one by one.
struct Visitor<'a> {
    now: &'a Point,
    later: Draft<'a>,
    word: Word,
    uncovered: u8,
    /// The entry that it follows in this run alone, and may leave as a witness.
    witness: Option<usize>,
    races: bool,
}

impl<L: SharedLock> Task<L> {
    /// Judges an access against `words`, and adds it. If `store` then fails, try again.
    #[inline(always)]
    pub fn check_words<'a>(
        &mut self,
        context: &mut Context<L>,
        (words, bases): (&mut Words, &mut (impl Bases + BaseTable<'a>)),
        access: Access,
        store: impl FnOnce(&mut Words) -> bool,
    ) -> Option<Effect> {
        self.holdings.prepare_for(access.marks);
        let (now, locks) = (self.graph.now(), self.holdings.prepared_for(access.marks));
        let later = Draft {
            epoch: now.epoch.as_ref(),
            locks,
            label: access.label.under(locks),
        };
        let mut visitor = Visitor {
            now,
            later,
            word: Word::new(later.label, !locks.is_empty()),
            uncovered: later.label.bytes,
            witness: None,
            races: false,
        };
        let mut found = Dependences::default();
        let search = self.search_for(later, access.label.decides());
        let is_full = words.len() == words.capacity();
        let own_base = (words.len() > BYSTANDERS as usize).then(|| bases.moment_of(later).base());
        let mut bystanders = if is_full { u32::MAX } else { BYSTANDERS };
        let (mut inherited, is_iteration) = (None, later.epoch.time.iteration() != 0);
        for index in 0..words.len() {
            let word = words[index];
            if word.bytes() & later.label.bytes == 0 {
                continue;
            }
            let conflicts = word.conflicts_with(visitor.word);
            let search = search.filter(|it| conflicts || it.minds(word.writes(), word.decides()));
            let base = || bases.get(word.moment().base()).as_draft();
            let is_harmless = match conflicts {
                true => {
                    own_base.is_some()
                        && locks.excludes_itself()
                        && !search.is_some_and(|it| it.minds(word.writes(), word.decides()))
                        && base().locks.hash() == locks.hash()
                }
                false => search.is_none(),
            };
            if is_harmless && Some(word.moment().base()) != own_base {
                // Each member of a team has a word, and only its own covers an iteration.
                let may_cover = || {
                    is_iteration
                        && visitor.uncovered != 0
                        && word.may_stand_for(visitor.word)
                        && base().epoch.shares_bag_with(later.epoch)
                };
                if bystanders == 0 && !may_cover() {
                    continue;
                }
                bystanders = bystanders.saturating_sub(1);
            }
            let earlier = word.entry(bases);
            let mut order = None;
            if earlier.is_current(later.epoch) && !earlier.label.stands_for_tasks() {
                order = Some(Order::Structural);
            }
            let mut guard = Guard::Guarded;
            if (conflicts || search.is_some()) && order.is_none() {
                guard = history::guard(&earlier, &later);
            }
            let is_guarded = matches!(guard, Guard::Guarded);
            if conflicts && !is_guarded {
                order = Some(visitor.judge(context, access.location, earlier, guard));
            }
            let mut order = || *order.get_or_insert_with(|| earlier.order_of_all(now));
            if let Some(search) = search {
                self.note_dependence(&mut found, search, (earlier, later), is_guarded, &mut order);
            }
            if visitor.is_covered_by(&mut words[index], earlier, bases) {
                continue;
            }
            if !visitor.word.is_as_strong_as(word) {
                continue;
            }
            if locks.is_within(earlier.locks) {
                visitor.replace(words, index, order());
            } else if inherited.is_none() && visitor.may_take_locks_of(earlier) {
                inherited = Some(earlier.locks);
                visitor.replace(words, index, Order::Structural);
            }
        }
        if let Some(index) = visitor.witness {
            words[index] = words[index].as_witness();
        }
        let (was_covered, site) = (visitor.uncovered == 0, later.label.site);
        // Also for an access that adds nothing, since each would look at all of a full list.
        if is_full && !history::prune(words, access.detail.cap, bases) {
            context.doubt(Doubt::Overflow, site);
        }
        if !was_covered || inherited.is_some() {
            let moment = match inherited {
                None => bases.moment_of(later),
                Some(locks) => Moment::of(Draft { locks, ..later }, bases),
            };
            add(words, visitor.word.at(moment));
        }
        tidy(words, |word| {
            let entry = word.entry(bases);
            !locks.is_empty() && entry.is_current(later.epoch) && entry.locks.hash() == locks.hash()
        });
        if !store(words) {
            return None;
        }
        let races = visitor.races && self.minds_races();
        let took_edges = races || !found.is_empty();
        if took_edges {
            self.take_edges(context, &found, (site, races));
        }
        Some(Effect {
            was_covered,
            took_edges,
        })
    }
}

impl Visitor<'_> {
    /// For an entry that conflicts, and that no lock surely guards. Returns the order of all that it
    /// stands for.
    #[inline(always)]
    fn judge<L>(
        &mut self,
        context: &mut Context<L>,
        location: usize,
        earlier: Draft,
        guard: Guard,
    ) -> Order {
        let order = earlier.order(self.now);
        if history::may_hide_race(&earlier, &guard, order, self.now) {
            context.doubt(Doubt::Overflow, self.later.label.site);
        }
        if !order.is_guaranteed() && !earlier.label.is_join_point() {
            self.races |=
                context.judge(location, earlier, self.later, order) == Some(Grade::Proven);
        }
        earlier.order_with_dropped(order, self.now)
    }

    /// It may drop those locks of the entry that the access lacks.
    #[inline(always)]
    fn is_covered_by(&mut self, word: &mut Word, earlier: Draft, bases: &mut impl Bases) -> bool {
        let (later, now) = (self.later, self.later.epoch);
        if self.uncovered & word.bytes() == 0 || !word.may_stand_for(self.word) || word.is_witness()
        {
            return false;
        }
        let covers = match earlier.is_current(now) {
            true => earlier.epoch.time == now.time,
            false if earlier.label.stands_for_tasks() => earlier.epoch.covers_joins_of(now),
            false => earlier.epoch.covers_running(now),
        };
        // An access with no lock is the likeliest to race, so it always gets an entry like itself.
        if !covers || (later.locks.is_empty() && !earlier.locks.is_empty()) {
            return false;
        }
        if !earlier.locks.is_within(later.locks) {
            if earlier.is_current(now) || !earlier.locks.meets(later.locks) {
                return false;
            }
            *word = word.at(with_common_locks(earlier, later.locks, bases));
        }
        self.uncovered &= !word.bytes();
        true
    }

    /// Whether the entry is the task's own, and has forgotten the locks that the access lacks.
    #[inline(always)]
    fn may_take_locks_of(&self, earlier: Draft) -> bool {
        earlier.locks.has_forgotten()
            && earlier.is_current(self.later.epoch)
            && !earlier.label.stands_for_tasks()
            && earlier.locks.is_within(self.later.locks)
    }

    /// Lets the access stand for the entry at `index`, if that precedes it.
    #[inline(always)]
    fn replace(&mut self, words: &mut [Word], index: usize, order: Order) {
        let word = words[index];
        let is_spared = self.later.locks.is_empty() && self.word.spares(word);
        if !order.is_certain() || (order == Order::Observed && is_spared) {
            return;
        }
        if !self.word.may_stand_for(word) {
            self.word = self.word.deciding_if(true);
            self.uncovered = self.word.bytes();
        }

        let may_stay = order == Order::Observed && word.bytes() & !self.word.bytes() == 0;
        let dropped = match self.witness {
            Some(other) if may_stay && word.is_better_witness_than(words[other]) => {
                self.witness.replace(index)
            }
            None if may_stay => self.witness.replace(index),
            _ => Some(index),
        };
        if let Some(dropped) = dropped {
            words[dropped] = words[dropped].without(self.word.bytes());
        }
    }
}

#[cold]
fn with_common_locks(entry: Draft, other: &Lockset, bases: &mut impl Bases) -> Moment {
    let locks = &entry.locks.common_with(other);
    Moment::of(Draft { locks, ..entry }, bases)
}

#[inline(always)]
fn add(words: &mut Words, word: Word) {
    for known in words.iter_mut().rev().take(BYSTANDERS as usize) {
        if let Some(joined) = known.joined_with(word) {
            return *known = joined;
        }
    }
    words.push(word);
}

/// Drops what is spent, and a witness for which there is no room. One that stays comes last.
#[inline(always)]
fn tidy(words: &mut Words, is_own_locked: impl Fn(Word) -> bool) {
    let slice = words.as_mut_slice();
    let (mut len, mut witness) = (0, None);
    for index in 0..slice.len() {
        match slice[index] {
            word if word.bytes() == 0 => {}
            word if word.is_witness() => witness = Some(word),
            word => (slice[len], len) = (word, len + 1),
        }
    }
    if let Some(witness) =
        witness.filter(|_| Word::have_room_for_witness(&slice[..len], is_own_locked))
    {
        (slice[len], len) = (witness, len + 1);
    }
    words.truncate(len);
}
