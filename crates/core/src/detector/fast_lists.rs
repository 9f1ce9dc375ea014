//! The fast path for a history of more than two words. It allocates nothing, and gives up with
//! nothing changed.

use super::Probe;
use super::fast_path::{Fate, Outcome};
use super::relations::Source;
use crate::history::{Moment, Word, Words};
use crate::order::Time;

/// In a longer list, it looks only at the words that concern it, and at the first, which may cover it.
const SHORT: usize = 12;
const FIRST: usize = 3;
const RUN: usize = 16;
/// Beside its word that has forgotten its locks, a task keeps this many with their own.
const EXACT_LOCKSETS: usize = 2;
/// A longer list is one of many tasks.
const MANY_LOCKSETS: usize = 48;

/// The words that an access changes, with a bit for each.
#[derive(Default)]
struct Changes {
    replaced: u64,
    overtaken: u64,
    /// They differ from its own only in their bytes, or are witnesses.
    joined: u64,
    is_covered: bool,
}

impl<L, S: Source> Probe<'_, L, S> {
    /// The list may end up with fewer than three words. One that is full is due to be pruned, so
    /// nothing is added to it. `hint` is where the task last had a word, and may be anything.
    #[inline(always)]
    pub fn check_list(mut self, list: &mut Words, hint: &mut u16) -> Option<()> {
        let is_full = list.len() == list.capacity();
        let words = list.as_mut_slice();
        if !self.position.follows_lockset() && self.renew(words, hint).is_some() {
            return Some(());
        }
        let changes = self.survey(words)?;
        if changes.is_covered {
            return Some(());
        }
        let changed = changes.replaced | changes.overtaken | changes.joined;
        let place = match changed {
            0 => self.forget_oldest_locks(words),
            _ => self.sole_place(words, changed),
        };
        if let Some(index) = place {
            words[index] = self.word.deciding_if(words[index].decides());
        } else if is_full || (changed == changes.joined && !self.may_lengthen()) {
            return None;
        } else if changed == 0 {
            list.push(self.word);
        } else {
            self.apply(&changes, list);
        }
        Some(())
    }

    /// A word that can conflict with the access or bring it an edge has one of these bits. So has
    /// any that it overtakes by its locks.
    #[inline(always)]
    fn concerning(&self) -> u64 {
        match self.position.follows_lockset() {
            true => u64::MAX,
            false => self.word.bits_conflicting() | self.minded,
        }
    }

    /// Puts the access in place of its task's last one of that kind, if the list would not shrink.
    #[inline(always)]
    fn renew(&mut self, words: &mut [Word], hint: &mut u16) -> Option<()> {
        let is_own = |word: Word| word.is_like(self.word);
        let own = match words.get(usize::from(*hint)) {
            Some(&word) if is_own(word) => usize::from(*hint),
            _ => words.iter().rposition(|&word| is_own(word))?,
        };
        *hint = own as u16;
        for_each_with(
            words,
            self.concerning(),
            #[inline(always)]
            |index, other| (index == own || self.fate(other)? == Fate::Stays).then_some(()),
        )?;
        words[own] = self.word.deciding_if(words[own].decides());
        Some(())
    }

    #[inline(always)]
    fn survey(&mut self, words: &[Word]) -> Option<Changes> {
        let (concerning, mut changes) = (self.concerning(), Changes::default());
        let looked_at = if words.len() <= SHORT {
            words.len()
        } else {
            FIRST
        };
        self.has_left_open |= looked_at < words.len();
        let (first, rest) = words.split_at(looked_at);
        for (start, part, bits) in [(0, first, u64::MAX), (looked_at, rest, concerning)] {
            for_each_with(
                part,
                bits,
                #[inline(always)]
                |index, other| {
                    let mask = match self.fate(other)? {
                        Fate::Stays if !self.takes_in(other) => return Some(()),
                        Fate::Covers => {
                            changes.is_covered = true;
                            return Some(());
                        }
                        Fate::Stays => &mut changes.joined,
                        Fate::Replaced => &mut changes.replaced,
                        Fate::Overtaken => &mut changes.overtaken,
                    };
                    *mask |= 1u64.checked_shl((start + index) as u32)?;
                    Some(())
                },
            )?;
        }
        Some(changes)
    }

    /// A witness is taken out too, since it must come last or go.
    #[inline(always)]
    fn takes_in(&self, other: Word) -> bool {
        other.is_witness() || self.word.joined_with(other).is_some()
    }

    /// The one word that changes, if nothing is left of that.
    #[inline(always)]
    fn sole_place(&self, words: &[Word], changed: u64) -> Option<usize> {
        let index = changed
            .is_power_of_two()
            .then(|| changed.ilog2() as usize)?;
        (words[index].bytes() & !self.word.bytes() == 0).then_some(index)
    }

    /// Once pruning has left the task a word that has forgotten its locks, that takes in the oldest
    /// of the others, so ever new locksets fill no list. Returns the word that is no longer needed.
    #[inline(always)]
    fn forget_oldest_locks(&self, words: &mut [Word]) -> Option<usize> {
        (self.position.has_locks() && words.len() <= MANY_LOCKSETS).then_some(())?;
        let (mut keeper, mut oldest, mut exact) = (None, (Time::LAST, 0), 0);
        for (index, &word) in words.iter().enumerate() {
            if word.is_shaped_like(self.word)
                && let Some(own) = self.source.cached(word, self.position)
                && own.is_own()
                && own.locks != 0
            {
                let place = (own.time_of_own(word), index);
                match own.has_forgotten_locks() {
                    true => keeper = Some(place),
                    false => (oldest, exact) = (oldest.min(place), exact + 1),
                }
            }
        }
        let ((known, kept), (time, dropped)) = (keeper?, oldest);
        (exact >= EXACT_LOCKSETS && Moment::start_of_base(time) <= known).then_some(())?;
        let moment = words[kept].moment().at(known.max(time));
        words[kept] = words[kept].at(moment).deciding_if(words[dropped].decides());
        Some(dropped)
    }

    #[inline(always)]
    fn apply(self, changes: &Changes, list: &mut Words) {
        let (mut new, words) = (Outcome::of(self.word), list.as_mut_slice());
        let changed = changes.replaced | changes.overtaken | changes.joined;
        let first = changed.trailing_zeros() as usize;
        let mut kept = first;
        for index in first..words.len() {
            let rest = match 1u64.checked_shl(index as u32).unwrap_or(0) {
                bit if changed & bit == 0 => words[index],
                bit if changes.replaced & bit != 0 => new.meet(words[index], Fate::Replaced),
                bit if changes.overtaken & bit != 0 => new.meet(words[index], Fate::Overtaken),
                _ => new.meet(words[index], Fate::Stays),
            };
            (words[kept], kept) = (rest, kept + usize::from(rest != Word::NONE));
        }
        list.truncate(kept);
        list.push(new.word);
        if new.witness != Word::NONE && self.has_room_for_witness(list) {
            list.push(new.witness.as_witness());
        }
    }
}

/// Visits the words that have any of `bits`. Where many threads only read, those are few, and one test
/// passes over several.
#[inline(always)]
fn for_each_with(
    words: &[Word],
    bits: u64,
    mut visit: impl FnMut(usize, Word) -> Option<()>,
) -> Option<()> {
    let mut start = 0;
    while start < words.len() {
        let run = words[start..].first_chunk::<RUN>();
        if run.is_none_or(|run| Word(run.iter().fold(0, |all, it| all | it.0)).has_any(bits)) {
            for (index, &word) in words.iter().enumerate().skip(start).take(RUN) {
                if word.has_any(bits) {
                    visit(index, word)?;
                }
            }
        }
        start += RUN;
    }
    Some(())
}
