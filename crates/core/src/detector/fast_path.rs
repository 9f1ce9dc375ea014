//! The usual check of a history in words: it finds no new pair and brings no edge. It gives up on
//! all else, with nothing changed, and leaves that to [`super::Task::check_words`].

use super::relations::{Relation, Source};
use super::{Context, Position};
use crate::history::{Label, Word};
use crate::order::Order;

/// Of the words that do not concern it, an access asks about this many, in order to replace them.
const BYSTANDERS: u32 = 3;

/// What becomes of a history of up to two words. The access's own comes first.
#[derive(Clone, Copy)]
pub enum Change {
    /// A word stood for the access already.
    None,
    One(Word),
    Two(Word, Word),
    Three([Word; 3]),
}

/// What an access means to one earlier word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Stays,
    Covers,
    /// It loses the access's bytes.
    Replaced,
    /// The same, but it may stay as a witness.
    Overtaken,
}

/// An access to memory with no marks, while it meets the words of its location.
pub struct Probe<'a, L, S> {
    context: &'a Context<L>,
    pub(super) position: &'a Position,
    pub(super) source: S,
    pub(super) word: Word,
    /// It would depend on a word with one of these bits.
    pub(super) minded: u64,
    pub(super) bystanders: u32,
    /// A word has stayed that the task may yet be found to follow.
    pub(super) has_left_open: bool,
}

impl<'a, L, S: Source> Probe<'a, L, S> {
    #[inline(always)]
    pub fn new(context: &'a Context<L>, position: &'a Position, source: S, label: Label) -> Self {
        let searches = position.may_depend || (label.is_atomic() && !position.has_peeked);
        Self {
            context,
            position,
            source,
            word: Word::new(label, position.has_locks()).at(position.moment),
            minded: Word::bits_depended_on(searches && label.decides(), searches && label.writes()),
            bystanders: BYSTANDERS,
            has_left_open: false,
        }
    }

    /// The whole history of a location that had none.
    #[inline(always)]
    pub fn word(&self) -> Word {
        self.word
    }

    #[inline(always)]
    pub fn check_pair(mut self, first: Word, second: Option<Word>) -> Option<Change> {
        let mut new = Outcome::of(self.word);
        let one = match self.fate(first)? {
            Fate::Covers if second.is_none() => return Some(Change::None),
            Fate::Covers => return self.fate(second?).map(|_| Change::None),
            fate => new.meet(first, fate),
        };
        let other = match second {
            None => Word::NONE,
            Some(second) => match self.fate(second)? {
                Fate::Covers => return Some(Change::None),
                fate => new.meet(second, fate),
            },
        };
        Some(match (one, other, new.witness) {
            (Word::NONE, Word::NONE, Word::NONE) => Change::One(new.word),
            (Word::NONE, Word::NONE, witness) => Change::Two(new.word, witness.as_witness()),
            (kept, Word::NONE, witness) | (Word::NONE, kept, witness) => {
                match witness != Word::NONE && self.has_room_for_witness(&[new.word, kept]) {
                    true => Change::Three([new.word, kept, witness.as_witness()]),
                    false => Change::Two(new.word, kept),
                }
            }
            _ if self.may_lengthen() => Change::Three([new.word, one, other]),
            _ => return None,
        })
    }

    #[inline(always)]
    pub(super) fn has_room_for_witness(&self, words: &[Word]) -> bool {
        let position = self.position;
        Word::have_room_for_witness(words, |word| {
            let is_alike = |it: Relation| it.is_own() && it.locks == position.locks;
            position.has_locks() && self.source.cached(word, position).is_some_and(is_alike)
        })
    }

    /// With the cache alone it must not make a list, or a longer one, for want of asking.
    #[inline(always)]
    pub(super) fn may_lengthen(&self) -> bool {
        S::ASKS || !self.has_left_open
    }

    #[inline(always)]
    pub(super) fn fate(&mut self, other: Word) -> Option<Fate> {
        let word = self.word;
        let earlier = self.source.relation(other, self.position)?;
        if !word.overlaps(other) {
            return Some(Fate::Stays);
        }
        if earlier.is_guaranteed(other) {
            return Some(match other.covers(word) {
                true => Fate::Covers,
                false if self.may_stand_for(other, earlier) => Fate::Replaced,
                false => Fate::Stays,
            });
        }
        let mut order = self.order_if_harmless(other, earlier)?;
        if earlier.covers_task() && self.is_covered_by(other, earlier) {
            return Some(Fate::Covers);
        }
        if !self.may_stand_for(other, earlier) {
            return Some(Fate::Stays);
        }
        if S::ASKS && !order.is_certain() && self.bystanders != 0 {
            (order, self.bystanders) = (self.source.ask(other, order, false), self.bystanders - 1);
        }
        Some(match order {
            Order::Parallel | Order::Assumed => {
                self.has_left_open = true;
                Fate::Stays
            }
            Order::Observed if !self.position.has_locks() && word.spares(other) => Fate::Stays,
            Order::Observed if other.bytes() & !word.bytes() == 0 => Fate::Overtaken,
            _ => Fate::Replaced,
        })
    }

    /// None if the word makes a new pair with the access, or brings it an edge. The true order may be surer.
    #[inline(always)]
    fn order_if_harmless(&mut self, other: Word, earlier: Relation) -> Option<Order> {
        if earlier.locks == self.position.followed_locks {
            return Some(Order::Observed);
        }
        let known = earlier.observed_order(other);
        if other.conflicts_with(self.word) && !self.is_guarded(other, earlier) {
            let is_listed = self.context.has_noted(other.site(), self.word.site());
            if is_listed && known.is_certain() {
                return Some(known);
            }
            let order = self.source.ask(other, known, !is_listed);
            (order.is_guaranteed() || (is_listed && order.is_certain())).then_some(order)
        } else if !known.is_certain() && other.has_any(self.minded) {
            Some(self.source.ask(other, known, false)).filter(|it| it.is_certain())
        } else {
            Some(known)
        }
    }

    /// Whether whatever races with `other` races with the access too, order apart.
    #[inline(always)]
    fn may_stand_for(&self, other: Word, earlier: Relation) -> bool {
        self.word.is_as_strong_as(other) && self.position.holds_none_or(earlier.locks)
    }

    #[inline(always)]
    fn is_covered_by(&self, other: Word, earlier: Relation) -> bool {
        other.includes(self.word) && (earlier.locks == 0 || earlier.locks == self.position.locks)
    }

    #[inline(always)]
    fn is_guarded(&mut self, other: Word, earlier: Relation) -> bool {
        let position = self.position;
        match earlier.locks ^ position.locks {
            0 if position.excludes_itself => true,
            // The modes differ, so one is exclusive.
            1 => true,
            _ => S::ASKS && earlier.locks != 0 && position.has_locks() && self.source.guards(other),
        }
    }
}

/// The access's word, as it takes others in, and the best witness among those.
pub(super) struct Outcome {
    pub word: Word,
    pub witness: Word,
}

impl Outcome {
    #[inline(always)]
    pub fn of(word: Word) -> Self {
        let witness = Word::NONE;
        Self { word, witness }
    }

    /// Returns what is left of `other`.
    #[inline(always)]
    pub fn meet(&mut self, other: Word, fate: Fate) -> Word {
        let mut rest = other;
        if fate != Fate::Stays {
            self.word = self.word.deciding_if(other.decides());
            rest = other.without(self.word.bytes());
            if rest.bytes() == 0 {
                if fate == Fate::Overtaken {
                    self.offer(other);
                }
                return Word::NONE;
            }
        }
        if rest.is_witness() {
            self.offer(rest);
            return Word::NONE;
        }
        // A word that is like a whole one never stays.
        if !self.word.is_whole()
            && let Some(joined) = self.word.joined_with(rest)
        {
            self.word = joined;
            return Word::NONE;
        }
        rest
    }

    #[inline(always)]
    fn offer(&mut self, candidate: Word) {
        if self.witness == Word::NONE || candidate.is_better_witness_than(self.witness) {
            self.witness = candidate;
        }
    }
}
