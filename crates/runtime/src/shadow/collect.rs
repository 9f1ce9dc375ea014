//! Frees the states that no cell names, and with them the tasks that only they kept alive.
//!
//! Cached transitions go on meanwhile. They store only states that a cache names, and those stay.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use fastracer_core::history;
use rustc_hash::FxHashMap;

use super::cell;
use super::chunk::{self, CHUNK, Plane};
use super::states::{self, EMPTY, MADE, Maker, SLAB};
use crate::thread::world::{self, Stopped};

/// A collection is due after this many new states, and more where it has more to look at.
const LEAST: usize = 16 << 10;
const PER_CELL_PAGE: usize = 10;
const PER_THREAD: usize = 1 << 10;
const UNSEEN: u32 = u32::MAX;

static SURVIVORS: AtomicUsize = AtomicUsize::new(0);
static COLLECTIONS: AtomicUsize = AtomicUsize::new(0);

#[inline]
pub fn collections() -> usize {
    COLLECTIONS.load(Acquire)
}

pub fn is_due() -> bool {
    let work = SURVIVORS.load(Relaxed)
        + chunk::cell_pages() * PER_CELL_PAGE
        + world::thread_count() * PER_THREAD;
    MADE.load(Relaxed) > LEAST + work
}

pub fn most_states() -> usize {
    SLAB.len() as usize
}

struct Collector<'a> {
    /// For each state, the one that takes its place in cells.
    heirs: Vec<u32>,
    kept: Vec<bool>,
    by_hash: FxHashMap<u64, u32>,
    maker: &'a mut Maker,
}

pub fn collect(world: &Stopped, maker: &mut Maker) {
    let count = SLAB.len() as usize;
    let mut collector = Collector {
        heirs: vec![UNSEEN; count],
        kept: vec![false; count],
        by_hash: FxHashMap::default(),
        maker,
    };
    // An emptied cache can still finish the one transition that it was in the middle of.
    for cache in world.caches() {
        cache.empty(|state| collector.kept[state as usize] = true);
    }
    for chunk in chunk::all() {
        for page in chunk.used_parts(Plane::Cells, 0..CHUNK) {
            let mut last = (EMPTY, EMPTY);
            for slot in chunk.cells(page) {
                let old = slot.load(Relaxed);
                if cell::state(old) != last.0 {
                    last = (cell::state(old), collector.heir_of(cell::state(old)));
                }
                if last.0 != last.1 {
                    let new = if last.1 == EMPTY {
                        0
                    } else {
                        cell::pack(last.1, cell::tag(old))
                    };
                    // If this fails, the cell was cleared or took a cached state.
                    let _ = slot.compare_exchange(old, new, AcqRel, Relaxed);
                }
            }
        }
    }
    let kept = |number: u32| collector.kept.get(number as usize) == Some(&true);
    SLAB.free_all_but(kept);
    SURVIVORS.store(collector.by_hash.len(), Relaxed);
    MADE.store(0, Relaxed);
    COLLECTIONS.fetch_add(1, AcqRel);
}

impl Collector<'_> {
    fn heir_of(&mut self, number: u32) -> u32 {
        if self.heirs[number as usize] == UNSEEN {
            let heir = self.choose_heir(number);
            self.heirs[number as usize] = heir;
            if self.kept.len() <= heir as usize {
                self.kept.resize(SLAB.len() as usize, false);
            }
            self.kept[heir as usize] = true;
        }
        self.heirs[number as usize]
    }

    /// Histories that differ only in which finished task they name become one.
    fn choose_heir(&mut self, number: u32) -> u32 {
        // SAFETY: the world is stopped, and the number is not free yet.
        let state = unsafe { states::get(number) };
        let Some(entries) = history::compacted(state.history()) else {
            return *self.by_hash.entry(state.hash).or_insert(number);
        };
        let Some(hash) = states::hash_of(&state.marks, &entries) else {
            return EMPTY;
        };
        let make = || {
            if hash == state.hash {
                number
            } else {
                self.maker.make(hash, &state.marks, &entries)
            }
        };
        *self.by_hash.entry(hash).or_insert_with(make)
    }
}
