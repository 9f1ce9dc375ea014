//! What a thread keeps at hand for checking words without its task.

use fastracer_core::detector::{Positions, Relations};
use fastracer_core::history::Words;

use crate::shadow::words::Snapshot;
use crate::shadow::{GRANULE, cell};

const CONVERSIONS: usize = 32;
const HINTS: usize = 512;
const SPARE_LISTS: usize = 8;

#[derive(Default)]
pub struct WordCaches {
    pub relations: Relations,
    pub positions: Positions,
    pub conversions: Conversions,
    pub spare_lists: SpareLists,
    pub hints: Hints,
}

/// Where the thread last had its word in the lists of some granules.
pub struct Hints([u16; HINTS]);

impl Default for Hints {
    fn default() -> Self {
        Self([0; HINTS])
    }
}

impl Hints {
    #[inline(always)]
    pub fn at(&mut self, address: usize) -> &mut u16 {
        &mut self.0[address / GRANULE % HINTS]
    }
}

/// The histories of some states, as words.
#[derive(Default)]
pub struct Conversions([(u64, Snapshot); CONVERSIONS]);

impl Conversions {
    /// `task` changes whenever the number of a state may come to mean another.
    #[inline(always)]
    pub fn get(&self, task: u64, cell: u64) -> Option<Snapshot> {
        let (key, words) = self.0[cell::state(cell) as usize % CONVERSIONS];
        (key == task ^ cell).then_some(words)
    }

    #[inline]
    pub fn put(&mut self, task: u64, cell: u64, words: Snapshot) {
        self.0[cell::state(cell) as usize % CONVERSIONS] = (task ^ cell, words);
    }
}

/// Empty lists, for histories that keep growing past two words and shrinking again.
#[derive(Default)]
pub struct SpareLists {
    lists: [Option<Box<Words>>; SPARE_LISTS],
    len: usize,
}

impl SpareLists {
    pub fn refill(&mut self) {
        while self.len < SPARE_LISTS / 2 && self.put(Box::default()).is_ok() {}
    }

    #[inline(always)]
    pub fn take(&mut self) -> Option<Box<Words>> {
        self.len = self.len.checked_sub(1)?;
        self.lists.get_mut(self.len)?.take()
    }

    /// Gives the list back if there is no room for it.
    #[inline(always)]
    pub fn put(&mut self, mut list: Box<Words>) -> Result<(), Box<Words>> {
        match self.lists.get_mut(self.len) {
            Some(place @ None) if !list.spilled() => {
                list.clear();
                *place = Some(list);
                self.len += 1;
                Ok(())
            }
            _ => Err(list),
        }
    }
}
