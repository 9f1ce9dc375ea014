//! Places in the program: an instruction with its callers, and where its task was spawned.
//!
//! A site is named by a hash that the thread keeps up to date, and its stack is copied only the
//! first time. So a report can show the stack of an access however long ago it was.

use std::ffi::CStr;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::spin::SpinLock;
use crate::base::{Op, limits};

/// Past this many sites, callers no longer tell new ones apart.
const MANY: usize = 1 << 20;
/// Recursion may make any number of sites. Past this many, only [`Callers::Innermost`] count.
const MANY_RECURSIVE: usize = 1 << 16;
/// The instruction, and the callers of which a shifted hash keeps enough bits.
const INNERMOST: usize = 15;
/// As many as a word can name. No program has so many more instructions.
const MOST: usize = fastracer_core::history::Word::SITES as usize - 3;
const CACHED: usize = 4096;

/// No site: the origin of the first task, and where libraries allocate.
pub const NOWHERE: u32 = 0;

/// The callers that tell sites apart. Those of direct recursion never do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Callers {
    /// All but those of recursion through one other function.
    NonRecursive,
    /// As suppressions need.
    All,
    Innermost,
}

static CALLERS: AtomicU8 = AtomicU8::new(Callers::NonRecursive as u8);

impl Callers {
    #[inline(always)]
    pub fn get() -> Self {
        match CALLERS.load(Relaxed) {
            0 => Self::NonRecursive,
            1 => Self::All,
            _ => Self::Innermost,
        }
    }

    pub fn choose(self) {
        CALLERS.store(self as u8, Relaxed);
    }
}

#[derive(Clone, Copy)]
pub enum Action {
    Access {
        op: Op,
        size: u32,
        /// For an atomic access, whether it acquires and whether it releases.
        order: [bool; 2],
    },
    Spawn(&'static CStr),
    Allocation,
    /// A task took an edge of the observed order, or learnt its thread.
    Edge,
}

pub struct Site {
    pub action: Action,
    /// Return addresses within the task, innermost first.
    pub stack: Box<[usize]>,
    /// The site that spawned the task.
    pub origin: u32,
}

impl Site {
    fn is_recursive(&self) -> bool {
        let mut calls = self.stack.to_vec();
        calls.sort_unstable();
        calls.windows(2).any(|pair| pair[0] == pair[1])
    }
}

struct Table {
    recursive: usize,
    numbers: FxHashMap<u64, u32>,
    sites: Vec<&'static Site>,
}

static TABLE: SpinLock<Table> = SpinLock::new(Table {
    recursive: 0,
    numbers: FxHashMap::with_hasher(FxBuildHasher),
    sites: Vec::new(),
});

pub fn get(number: u32) -> Option<&'static Site> {
    TABLE
        .lock()
        .sites
        .get((number as usize).checked_sub(1)?)
        .copied()
}

/// A bit for each site that frees memory, which it may share with others.
static FREES: [AtomicU64; 1024] = [const { AtomicU64::new(0) }; 1024];

#[inline(always)]
fn bit_of_free(number: u32) -> (&'static AtomicU64, u64) {
    (
        &FREES[number as usize / 64 % FREES.len()],
        1 << (number % 64),
    )
}

#[inline(always)]
pub fn may_free(number: u32) -> bool {
    let (word, bit) = bit_of_free(number);
    word.load(Relaxed) & bit != 0
}

pub fn count() -> usize {
    TABLE.lock().sites.len()
}

/// A site as one thread knows it.
#[derive(Clone, Copy)]
pub struct Known {
    key: u64,
    pub number: u32,
    /// Its instruction is known to be recorded lossily.
    pub is_lossy: bool,
}

/// The sites that one thread met lately.
pub struct Recent(Box<[Known; CACHED]>);

impl Recent {
    pub fn new() -> Self {
        let layout = std::alloc::Layout::new::<[Known; CACHED]>();
        // SAFETY: zeros are unknown sites, and our allocator never returns null.
        Self(unsafe { Box::from_raw(std::alloc::alloc_zeroed(layout).cast()) })
    }

    /// The number of a site that [`Self::find`] has met, and that is known to be lossy.
    #[inline(always)]
    pub fn find_lossy(&self, code: u64, context: u64) -> Option<u32> {
        let key = key_of(code, context);
        let slot = &self.0[key as usize % CACHED];
        (slot.key == key && slot.is_lossy).then_some(slot.number)
    }

    /// `code` is a hash of the instruction, and `context` of all else that tells sites apart.
    #[inline(always)]
    pub fn find(&mut self, code: u64, context: u64, describe: impl FnOnce() -> Site) -> &mut Known {
        let key = key_of(code, context);
        let slot = &mut self.0[key as usize % CACHED];
        if slot.key != key {
            *slot = Known {
                key,
                number: intern(key, code, describe),
                is_lossy: false,
            };
        }
        slot
    }
}

/// An empty slot has the key 0, which an event with no instruction and no callers must not have.
#[inline(always)]
fn key_of(code: u64, context: u64) -> u64 {
    !(code ^ context)
}

#[cold]
fn intern(key: u64, code: u64, describe: impl FnOnce() -> Site) -> u32 {
    TABLE.lock().intern((key, code), MANY, describe)
}

impl Table {
    fn intern(
        &mut self,
        (key, code): (u64, u64),
        many: usize,
        describe: impl FnOnce() -> Site,
    ) -> u32 {
        let Self {
            numbers,
            sites,
            recursive,
        } = self;
        let has_room = sites.len() < many || numbers.contains_key(&key);
        *numbers
            .entry(if has_room { key } else { code })
            .or_insert_with(|| {
                if sites.len() == MOST {
                    limits::mark_exhausted();
                    return NOWHERE;
                }
                let mut site = describe();
                // Callers that the key does not stand for might be those of another access.
                let known = match Callers::get() {
                    _ if !has_room => 1,
                    Callers::Innermost => INNERMOST,
                    _ => usize::MAX,
                };
                if site.stack.len() > known {
                    site.stack = site.stack[..known].into();
                }
                *recursive += usize::from(site.is_recursive());
                if *recursive == MANY_RECURSIVE {
                    Callers::Innermost.choose();
                }
                let site = Box::leak(Box::new(site));
                if let Action::Access { op: Op::Free, .. } = site.action {
                    let (word, bit) = bit_of_free(sites.len() as u32 + 1);
                    word.fetch_or(bit, Relaxed);
                }
                sites.push(site);
                sites.len() as u32
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_table_still_tells_instructions_apart() {
        let mut table = Table {
            recursive: 0,
            numbers: FxHashMap::default(),
            sites: Vec::new(),
        };
        let describe = || Site {
            action: Action::Spawn(c"task"),
            stack: Box::default(),
            origin: NOWHERE,
        };
        let places = [(10, 1), (11, 1), (12, 1), (13, 1), (14, 2), (10, 1)];
        let numbers = places.map(|place| table.intern(place, 2, describe));
        assert_eq!(numbers, [1, 2, 3, 3, 4, 1]);
    }
}
