//! The histories that cells share. One is written once. A collection frees its number, and the
//! thread that reuses that drops the content.

use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use fastracer_core::history::{Draft, Entry};
use fastracer_core::locks::Lockset;
use fastracer_core::mix;

use smallvec::SmallVec;

use super::slab::{Segments, Slab};
use super::{cell, chunk};

/// The state of memory that nothing is known about.
pub const EMPTY: u32 = 0;
const REMEMBERED: usize = 2048;

static SEGMENTS: Segments<Slot> = Segments::new();
pub(super) static SLAB: Slab<Slot> = Slab::new(&SEGMENTS);
/// Roughly how many states were made since the last collection.
pub(super) static MADE: AtomicUsize = AtomicUsize::new(0);
static ERA: AtomicU64 = AtomicU64::new(1);

/// All that came before the current era precedes all that is to come.
#[inline]
pub fn era() -> u64 {
    ERA.load(Relaxed)
}

/// Drops every history at once.
pub fn start_era() {
    ERA.fetch_add(1, Relaxed);
}

/// What is true of a location whatever its history, until it is fresh again.
#[derive(Clone, Default)]
pub struct Marks {
    /// The owners that it belongs to, as locks.
    pub owners: Lockset,
    pub thread_local: bool,
    /// The program declared its races harmless.
    pub benign: bool,
}

impl Marks {
    pub const NONE: Self = Self {
        owners: Lockset::EMPTY,
        thread_local: false,
        benign: false,
    };

    #[inline]
    fn hash(&self) -> u64 {
        self.owners.hash() ^ u64::from(self.thread_local) ^ u64::from(self.benign) << 1
    }
}

#[derive(Default)]
pub struct State {
    /// Stands for the content.
    pub(super) hash: u64,
    era: u64,
    pub marks: Marks,
    entries: SmallVec<[Entry; 2]>,
}

impl State {
    #[inline]
    pub fn history(&self) -> &[Entry] {
        if self.era == era() {
            &self.entries
        } else {
            &[]
        }
    }
}

#[derive(Default)]
pub(super) struct Slot(pub(super) UnsafeCell<State>);

// SAFETY: only the thread that holds a free number writes to its slot, before any cell names it.
unsafe impl Sync for Slot {}

/// The hash of the state with this content, or None if that is [`EMPTY`].
#[inline]
pub(super) fn hash_of(marks: &Marks, entries: &[Draft]) -> Option<u64> {
    let history = entries.iter().map(Draft::hash).fold(0, u64::wrapping_add);
    let era = if entries.is_empty() { 0 } else { era() };
    (history | marks.hash() != 0).then(|| mix(history ^ marks.hash(), era) | 1)
}

/// # Safety
/// The thread is in the runtime, where no collection runs, for as long as it keeps the reference,
/// and it read `number` from a cell while there.
#[inline]
pub unsafe fn get<'a>(number: u32) -> &'a State {
    // SAFETY: by the caller's word the state is complete and stays. Slot 0 is never written.
    unsafe { &*SLAB.get(number).0.get() }
}

/// The state of `address`, if it has a shadow.
///
/// # Safety
/// The thread is in the runtime for as long as it keeps the reference.
pub unsafe fn at<'a>(address: usize) -> Option<&'a State> {
    let cell = chunk::find(address)?.cell(address).load(Acquire);
    // SAFETY: by the caller's word, and the number is from a cell.
    Some(unsafe { get(cell::state(cell)) })
}

/// One thread's means of making states. It finds most that it made before.
pub struct Maker {
    /// The top of each one's hash, and its number.
    recent: Box<[(u32, u32); REMEMBERED]>,
    spare: Vec<u32>,
    /// Set when it is time to ask whether a collection is due.
    pub refilled: bool,
}

impl Maker {
    pub fn new() -> Self {
        let mut spare = Vec::new();
        if SLAB.len() == 0 {
            SLAB.refill(&mut spare);
        }
        Self {
            recent: vec![(0, EMPTY); REMEMBERED]
                .try_into()
                .expect("the length fits"),
            spare,
            refilled: false,
        }
    }

    /// Call this after a collection, since numbers may now be another thread's to write.
    pub fn forget(&mut self) {
        self.recent.fill((0, EMPTY));
        self.spare.clear();
    }

    #[inline]
    pub fn intern(&mut self, marks: &Marks, entries: &[Draft]) -> u32 {
        let Some(hash) = hash_of(marks, entries) else {
            return EMPTY;
        };
        let (index, top) = ((hash >> 1) as usize % REMEMBERED, (hash >> 32) as u32);
        let (known, number) = self.recent[index];
        // SAFETY: this thread made that state, and no collection has run since.
        if known == top && unsafe { get(number) }.hash == hash {
            return number;
        }
        let number = self.make(hash, marks, entries);
        self.recent[index] = (top, number);
        number
    }

    #[inline]
    pub(super) fn make(&mut self, hash: u64, marks: &Marks, entries: &[Draft]) -> u32 {
        if self.spare.is_empty() {
            SLAB.refill(&mut self.spare);
            MADE.fetch_add(self.spare.len(), Relaxed);
            self.refilled = true;
        }
        let Some(number) = self.spare.pop() else {
            return EMPTY;
        };
        // SAFETY: the number is free and ours.
        let state = unsafe { &mut *SLAB.get(number).0.get() };
        (state.hash, state.era) = (hash, era());
        if state.marks.hash() != marks.hash() {
            state.marks = marks.clone();
        }
        if entries.len() <= state.entries.inline_size() && state.entries.spilled() {
            state.entries = SmallVec::new();
        }
        state.entries.truncate(entries.len());
        let (reused, added) = entries.split_at(state.entries.len());
        state
            .entries
            .iter_mut()
            .zip(reused)
            .for_each(|(entry, draft)| entry.assign(*draft));
        state.entries.reserve_exact(added.len());
        added
            .iter()
            .for_each(|draft| state.entries.push(draft.to_entry()));
        number
    }
}
