//! What lets a thread pass over a cell with words, without entering the runtime.

use std::cell::Cell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use fastracer_core::history::{Kind, Moment, Word};

use super::Thread;
use crate::base::Op;
use crate::shadow::GRANULE;
use crate::shadow::words::{self, MORE, WORD};

const RECENT: usize = 512;
/// Above the bits that say which accesses a word covers.
const TAG_SHIFT: u32 = 11;

/// The task's present moment, as the top half of a cell has it. 0 until an access has needed it.
pub struct Present {
    /// With no other word. A collection keeps its base.
    alone: AtomicU32,
    /// Beside other words, unless those could bring the task an edge.
    among_others: Cell<u32>,
    /// The bits that a word lacks for want of a lock.
    waived: Cell<u32>,
}

impl Present {
    pub const fn new() -> Self {
        Self {
            alone: AtomicU32::new(0),
            among_others: Cell::new(0),
            waived: Cell::new(0),
        }
    }

    #[inline(always)]
    pub fn get(&self) -> Option<Moment> {
        let top = u64::from(self.alone.load(Relaxed)) << u32::BITS;
        (top != 0).then(|| words::first(top).moment())
    }

    #[inline(always)]
    pub fn set(&self, moment: Moment, may_depend: bool, has_locks: bool) {
        let alone = (WORD >> u32::BITS) as u32 | moment.0;
        self.alone.store(alone, Relaxed);
        (self.among_others).set(if may_depend {
            0
        } else {
            alone | (MORE >> u32::BITS) as u32
        });
        let deciding = Word::bits_covering(Kind::AtomicRead, 0);
        self.waived.set(if has_locks { 0 } else { deciding });
    }

    #[inline(always)]
    pub fn forget(&self) {
        self.alone.store(0, Relaxed);
        self.among_others.set(0);
    }

    /// An iteration has started, and nothing else has happened.
    #[inline(always)]
    pub fn iterate(&self) {
        let Some(moment) = self.get() else { return };
        if moment.in_next_iteration().is_none() {
            return self.forget();
        }
        self.alone.store(self.alone.load(Relaxed) + 1, Relaxed);
        self.among_others.update(|top| top + u32::from(top != 0));
    }

    /// Whether a word of its own may be no cover beside others.
    #[inline(always)]
    pub fn minds_others(&self) -> bool {
        self.among_others.get() == 0
    }

    /// Whether the second word of a pair stands for the access. A witness never does.
    #[inline(always)]
    pub fn second_covers(&self, op: Op, bytes: u8, second: u64) -> bool {
        !op.is_atomic()
            && (second >> u32::BITS) as u32 ^ ((WORD | MORE) >> u32::BITS) as u32
                == self.among_others.get()
            && second as u32 & Word::bits_covering(op.kind(), bytes)
                == Word::bits_covering(op.kind(), bytes)
    }

    /// Whether the cell's own word stands for the access.
    #[inline(always)]
    pub fn covers(&self, op: Op, bytes: u8, cell: u64) -> bool {
        let (top, mut bits) = (
            (cell >> u32::BITS) as u32,
            Word::bits_covering(op.kind(), bytes),
        );
        if op.is_atomic() {
            bits &= !self.waived.get();
        }
        // Another task's atomic access may tell this one something under no lock at all.
        let is_own =
            top == self.alone.load(Relaxed) || (top == self.among_others.get() && !op.is_atomic());
        is_own && cell as u32 & bits == bits
    }
}

/// The plain accesses to cells with words that the thread has checked since its last event.
pub struct Recent([Cell<u64>; RECENT]);

impl Thread {
    /// Whether it has checked such a plain access to a cell with words since its last event.
    ///
    /// # Safety
    /// The thread has a state, as is the case if its directory found a chunk.
    #[inline(always)]
    pub unsafe fn has_checked(&self, address: usize, op: Op, bytes: u8) -> bool {
        if op.is_atomic() {
            return false;
        }
        // SAFETY: by the caller's word.
        let (place, tag) = unsafe { self.recent(address) };
        let bits = u64::from(Word::bits_covering(op.kind(), bytes));
        (place.get() ^ tag) >> TAG_SHIFT == 0 && place.get() & bits == bits
    }

    /// # Safety
    /// The thread has a state.
    #[inline(always)]
    pub unsafe fn note_checked(&self, address: usize, op: Op, bytes: u8) {
        if !op.is_atomic() {
            // SAFETY: by the caller's word.
            let (place, tag) = unsafe { self.recent(address) };
            let new = tag | u64::from(Word::bits_covering(op.kind(), bytes));
            let (known, same_kind) = (place.get(), u64::from(u8::MAX));
            // Either other bytes of the same kind, or another kind on the same bytes.
            let joins = known | same_kind == new | same_kind
                || ((known ^ new) >> TAG_SHIFT == 0 && known as u8 == bytes);
            place.set(if joins { known | new } else { new });
        }
    }

    #[inline(always)]
    unsafe fn recent(&self, address: usize) -> (&Cell<u64>, u64) {
        let interval = self.checked_ranges.events() << u16::BITS | u64::from(self.iteration.get());
        let granule = address / GRANULE;
        let tag = interval.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ granule as u64;
        // SAFETY: by the caller's word.
        (
            &unsafe { self.cache() }.recent.0[granule % RECENT],
            tag << TAG_SHIFT,
        )
    }
}
