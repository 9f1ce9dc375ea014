//! The histories that cells share. One is written once, and a collection frees its number. The
//! nodes and locksets that it names are counted by retainers, whose periods end with each collection.

use std::cell::UnsafeCell;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU64, AtomicUsize};

pub use fastracer_core::detector::Marks;
use fastracer_core::history::{Draft, Entry, Retainer};

use super::slab::{Segments, Slab};
use crate::base::spin::SpinLock;
use crate::platform;

/// The state of memory that nothing is known about.
pub const EMPTY: u32 = 1;
const REMEMBERED: usize = 2048;
const INLINE: usize = 2;
/// A longer history puts off the next collection, as it slows that down.
const LONG: usize = 16;

static SEGMENTS: Segments<Slot> = Segments::new();
pub static SLAB: Slab<Slot> = Slab::new(&SEGMENTS);
/// Roughly how many states were made since the last collection.
pub static MADE: AtomicUsize = AtomicUsize::new(0);
/// How many collections have ended.
pub static COLLECTIONS: AtomicU64 = AtomicU64::new(0);
/// The counts of the threads that exited in this period.
pub static ORPHANS: SpinLock<Vec<Retainer>> = SpinLock::new(Vec::new());
static ERA: AtomicU64 = AtomicU64::new(1);

/// A note in [`Marks`]: the location is a thread-local variable.
pub const THREAD_LOCAL: u8 = 1;
/// Another: a steered run watches it.
pub const WATCHED: u8 = 2;
/// Another: a task that was alone has freed it.
pub const FREED: u8 = 4;

#[inline]
pub fn collections() -> u64 {
    COLLECTIONS.load(Acquire)
}

/// The period in which states are made now.
#[inline]
fn period() -> u64 {
    collections() + 1
}

/// All that came before the current era precedes all that is to come.
#[inline]
pub fn era() -> u64 {
    ERA.load(Relaxed)
}

/// Drops every history at once.
pub fn start_era() {
    ERA.fetch_add(1, Relaxed);
}

/// Entries own no counts, so they are never dropped.
type Stored = MaybeUninit<ManuallyDrop<Entry>>;

#[repr(C)]
pub struct State {
    /// Stands for the content.
    pub hash: u64,
    era: u64,
    pub marks: Marks,
    pub is_marked: bool,
    len: u32,
    /// Used in place of `inline` if it is not empty.
    spilled: Box<[Stored]>,
    inline: [Stored; INLINE],
}

impl Default for State {
    fn default() -> Self {
        Self {
            hash: 0,
            era: 0,
            marks: Marks::NONE,
            is_marked: false,
            len: 0,
            spilled: Box::default(),
            inline: [const { MaybeUninit::uninit() }; INLINE],
        }
    }
}

impl State {
    #[inline(always)]
    pub fn history(&self) -> &[Entry] {
        let len = if self.era == era() { self.len } else { 0 };
        let entries = match self.spilled.is_empty() {
            true => self.inline.as_ptr(),
            false => self.spilled.as_ptr(),
        };
        // SAFETY: the first `len` are filled, the wrappers are transparent, and a state in use has
        // been kept.
        unsafe { std::slice::from_raw_parts(entries.cast(), len as usize) }
    }

    #[inline(always)]
    pub fn is_blank(&self) -> bool {
        !self.is_marked && self.history().is_empty()
    }

    /// # Safety
    /// It was made of one entry.
    #[inline(always)]
    pub unsafe fn as_base(&self) -> &Entry {
        // SAFETY: by the caller's word, and a state in use has been kept.
        unsafe { self.inline[0].assume_init_ref() }
    }

    #[inline(never)]
    fn mark(&mut self, marks: &Marks) {
        if self.marks.hash() != marks.hash() {
            (self.marks, self.is_marked) = (marks.clone(), marks.hash() != 0);
        }
    }

    #[inline(always)]
    fn room_for(&mut self, len: usize) -> &mut [Stored] {
        if len > INLINE || !self.spilled.is_empty() {
            self.respill(len);
        }
        self.len = len as u32;
        match self.spilled.is_empty() {
            true => &mut self.inline,
            false => &mut self.spilled,
        }
    }

    #[inline(never)]
    fn respill(&mut self, len: usize) {
        if len <= INLINE {
            self.spilled = Box::default();
        } else if !(len..2 * len).contains(&self.spilled.len()) {
            self.spilled = Box::new_uninit_slice(len);
        }
    }
}

#[derive(Default)]
pub struct Slot(pub UnsafeCell<State>);

// SAFETY: only the thread that holds a free number writes to its slot, before any cell names it.
unsafe impl Sync for Slot {}

/// The hash of the state with this content, or None if that is [`EMPTY`].
#[inline(always)]
pub fn hash_of(marks: &Marks, entries: &[Draft]) -> Option<u64> {
    let era = match entries.is_empty() {
        true if marks.hash() == 0 => return None,
        true => 0,
        false => era().wrapping_mul(0x9e37_79b9_7f4a_7c15),
    };
    let add = |sum: u64, entry: &Draft| sum.wrapping_add(entry.hash());
    Some(entries.iter().fold(era ^ marks.hash(), add) | 1)
}

/// # Safety
/// The thread is in the runtime, where no collection runs, for as long as it keeps the reference,
/// and it read `number` from a cell while there.
#[inline]
pub unsafe fn get<'a>(number: u32) -> &'a State {
    // SAFETY: by the caller's word the state is complete and stays. [`EMPTY`] is never written.
    unsafe { &*SLAB.get_unchecked(number).0.get() }
}

/// Starts to fetch a state that a cell names.
#[inline(always)]
pub fn prefetch(number: u32) {
    // SAFETY: a cell names only numbers that exist, and nothing is read.
    let state = unsafe { &*SLAB.get_unchecked(number).0.get() };
    platform::prefetch(state);
    platform::prefetch(&state.inline[1]);
}

/// One thread's means of making states. It finds most that it made before.
pub struct Interner {
    /// The top of each one's hash, and its number.
    recent: Box<[(u32, u32); REMEMBERED]>,
    spare: Vec<u32>,
    /// How many entries it has stored outside their states since it last took numbers.
    spilled: usize,
    retainer: Retainer,
    /// The retainer of the last period, which a collection in progress still needs.
    earlier_retainer: Retainer,
    /// Set when it is time to ask whether a collection is due.
    pub refilled: bool,
}

impl Interner {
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
            spilled: 0,
            retainer: Retainer::new(0),
            earlier_retainer: Retainer::new(0),
            refilled: false,
        }
    }

    /// Call this after a collection, since numbers may now be another thread's to write.
    #[cold]
    pub fn start_period(&mut self) {
        self.recent.fill((0, EMPTY));
        self.spare.clear();
        self.earlier_retainer.restart(0);
        if self.retainer.period() != period() {
            self.retainer.restart(period());
        }
    }

    /// From here on, what it makes and keeps belongs to the period after this collection.
    pub fn start_collecting(&mut self) {
        let next = period() + 1;
        if self.retainer.period() != next {
            self.spare.clear();
            self.earlier_retainer.restart(next);
            std::mem::swap(&mut self.retainer, &mut self.earlier_retainer);
        }
    }

    /// Keeps a state for another period, and returns how many more of the usual size it will weigh
    /// in the next collection. Call it in a collection.
    pub fn keep(&mut self, number: u32) -> usize {
        // SAFETY: the world is stopped, and the number is not free yet.
        let history = unsafe { get(number) }.history();
        for entry in history {
            self.retainer.keep(entry.as_draft());
        }
        if history.len() > LONG {
            history.len() / INLINE
        } else {
            0
        }
    }

    /// Leaves its counts to the next collection. Call it where none can start.
    pub fn retire(&mut self) {
        if !self.retainer.is_empty() {
            let retainer = std::mem::replace(&mut self.retainer, Retainer::new(0));
            ORPHANS.lock().push(retainer);
        }
    }

    #[inline(always)]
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

    #[inline(always)]
    pub fn make(&mut self, hash: u64, marks: &Marks, entries: &[Draft]) -> u32 {
        let Some(number) = self.spare.pop().or_else(|| self.refill()) else {
            return EMPTY;
        };
        // SAFETY: the number is free and ours.
        let state = unsafe { &mut *SLAB.get_unchecked(number).0.get() };
        (state.hash, state.era) = (hash, era());
        if state.is_marked || marks.hash() != 0 {
            state.mark(marks);
        }
        if entries.len() > INLINE {
            self.spilled += entries.len();
        }
        for (place, draft) in state.room_for(entries.len()).iter_mut().zip(entries) {
            // SAFETY: each collection keeps the states that it does not free.
            place.write(unsafe { self.retainer.store(*draft) });
        }
        number
    }

    /// Changes with each state that it makes.
    #[inline]
    pub fn made(&self) -> usize {
        self.spare.len()
    }

    /// Brings the next collection closer, as if it had made `states`.
    pub fn note_effort(&mut self, states: usize) {
        MADE.fetch_add(states, Relaxed);
        self.refilled = true;
    }

    #[cold]
    fn refill(&mut self) -> Option<u32> {
        SLAB.refill(&mut self.spare);
        let spilled = std::mem::take(&mut self.spilled) * size_of::<Entry>() / size_of::<State>();
        MADE.fetch_add(self.spare.len() + spilled, Relaxed);
        self.refilled = true;
        self.spare.pop()
    }
}
