//! Heap objects that a task took out of a structure under a lock, to use or free without it.
//!
//! Earlier sections that only read such an object left no value to follow. Yet no schedule has a
//! race: had they come later, they would not have found it. So a pair is only a possible hand-off if
//! the earlier access held the lock, and the later task, under that lock, overwrote or freed a
//! pointer that leads to the location.

use std::collections::VecDeque;

use fastracer_core::history::Pair;
use fastracer_core::locks::Span;

use crate::shadow::{GRANULE, blocks};

/// How many blocks a task remembers.
const REMEMBERED: usize = 256;
/// How many words of a store or a freed block are searched for pointers.
const NOTED_WORDS: usize = 16;
/// How many words are searched for a way to a racing location.
const SEARCHED_WORDS: usize = 4096;

/// A lock and a block that was withdrawn under it, oldest first.
#[derive(Default)]
pub struct Withdrawn(Option<Box<Blocks>>);

#[derive(Default)]
struct Blocks(VecDeque<(u64, usize)>);

/// The aligned words of memory that is mapped: a block, or what the program is about to write.
fn words(span: Span) -> impl Iterator<Item = usize> {
    let places =
        (span.start.next_multiple_of(GRANULE)..span.end / GRANULE * GRANULE).step_by(GRANULE);
    // SAFETY: as above. Any value will do, should another thread be changing it.
    places.map(|place| unsafe { (place as *const usize).read_volatile() })
}

fn live_block(start: usize) -> Option<Span> {
    // The shadow ignores the high bits, where a pointer may keep a tag.
    let end = start + blocks::starting_at(start).filter(|_| start < 1 << 47)?.size;
    Some(Span { start, end })
}

impl Withdrawn {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.as_deref().is_none_or(|blocks| blocks.0.is_empty())
    }

    /// A section on `lock` is about to overwrite or free `span`.
    pub fn note(&mut self, lock: u64, span: Span) {
        for block in words(span).take(NOTED_WORDS).filter_map(live_block) {
            let known = &mut self.0.get_or_insert_default().0;
            if known.len() == REMEMBERED {
                known.pop_front();
            }
            known.push_back((lock, block.start));
        }
    }

    /// What a withdrawn block points to takes its place, as when a whole list is freed in turn.
    #[inline]
    pub fn note_free(&mut self, block: Span) {
        while let Some(Blocks(known)) = self.0.as_deref_mut()
            && let Some(index) = known.iter().rposition(|it| it.1 == block.start)
            && let Some((lock, _)) = known.remove(index)
        {
            self.note(lock, block);
        }
    }

    pub fn may_explain(&self, pair: &Pair) -> bool {
        let Some(Blocks(known)) = self.0.as_deref() else {
            return false;
        };
        let under_earlier_lock = known
            .iter()
            .rev()
            .filter(|it| pair.earlier.locks.contains(it.0));
        let roots: VecDeque<usize> = under_earlier_lock.map(|it| it.1).collect();
        !roots.is_empty()
            && blocks::around(pair.location).is_some_and(|block| leads_to(roots, block.start))
    }
}

/// Searches breadth first. The budget also ends cycles.
fn leads_to(mut pending: VecDeque<usize>, target: usize) -> bool {
    let mut budget = SEARCHED_WORDS;
    while let Some(pointer) = pending.pop_front() {
        if pointer == target {
            return true;
        }
        if let Some(block) = live_block(pointer) {
            let before = pending.len();
            pending.extend(words(block).take(budget));
            budget -= pending.len() - before;
        }
    }
    false
}
