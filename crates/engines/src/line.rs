//! The histories of 64 bytes of memory, at the coarsest grain that their accesses allow.
//!
//! Updates follow SPD3's protocol, for every engine: copy a history between two reads of a version,
//! work on the copy, and lock only if it changed. So read-shared data causes no stores.

use std::mem::{MaybeUninit, offset_of};
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64, fence};

use crate::link::back_off;
use crate::{Access, Engine, History};

pub const LINE_BYTES: usize = 64;
/// The low bits of the pointer to the histories hold the logarithm of the bytes that each covers.
const GRAIN_BITS: usize = 0b111;

/// All zeroes is a valid, untouched line.
pub struct Line<E: Engine> {
    /// Odd while locked.
    version: AtomicU32,
    /// An array that is never freed, since an optimistic reader may still be in it.
    histories: AtomicPtr<History<E>>,
    /// The bytes that may have a history.
    touched: AtomicU64,
}

impl<E: Engine> Default for Line<E> {
    fn default() -> Self {
        Self {
            version: 0.into(),
            histories: AtomicPtr::default(),
            touched: 0.into(),
        }
    }
}

#[inline]
fn mask(bytes: &Range<usize>) -> u64 {
    (u64::MAX >> (LINE_BYTES - bytes.len())) << bytes.start
}

/// The coarsest grain at which `bytes` is whole histories.
#[inline]
fn grain_for(bytes: &Range<usize>) -> usize {
    (bytes.start | bytes.end | LINE_BYTES).trailing_zeros() as usize
}

impl<E: Engine> Line<E> {
    /// `bytes` is a non-empty part of `0..LINE_BYTES`.
    #[inline]
    pub fn access(
        &self,
        engine: &E,
        worker: &mut E::Worker,
        task: &mut E::Task,
        bytes: Range<usize>,
        access: &mut impl Access,
    ) {
        assert!(bytes.start < bytes.end && bytes.end <= LINE_BYTES);
        let mut check = |history: &mut History<E>| engine.access(worker, task, history, access);
        let mut rest = bytes;
        while self.try_first_optimistically(&mut rest, &mut check) {}
        if !rest.is_empty() {
            self.update(&rest, remembering(check));
            self.touched
                .store(self.touched.load(Relaxed) | mask(&rest), Relaxed);
            self.unlock();
        }
    }

    /// Forgets the accesses to `bytes`, a non-empty part of `0..LINE_BYTES`.
    pub fn clear(&self, bytes: Range<usize>) {
        assert!(bytes.start < bytes.end && bytes.end <= LINE_BYTES);
        if self.touched.load(Relaxed) & mask(&bytes) != 0 {
            self.update(&bytes, |history| *history = History::default());
            self.touched
                .store(self.touched.load(Relaxed) & !mask(&bytes), Relaxed);
            self.unlock();
        }
    }

    /// Changes whenever a history does.
    #[inline]
    pub fn version(&self) -> u32 {
        self.version.load(Relaxed)
    }

    fn array(&self) -> (*mut History<E>, usize) {
        let tagged = self.histories.load(Acquire);
        (
            tagged.map_addr(|address| address & !GRAIN_BITS),
            tagged.addr() & GRAIN_BITS,
        )
    }

    /// Takes the first history off `bytes` and checks it, unless it has spilled or another thread
    /// meddles. Returns whether the next is worth trying too.
    #[inline]
    fn try_first_optimistically(
        &self,
        bytes: &mut Range<usize>,
        check: &mut impl FnMut(&mut History<E>),
    ) -> bool {
        let version = self.version.load(Acquire);
        let (array, grain) = self.array();
        if version % 2 == 1 || array.is_null() || grain_for(bytes) < grain {
            return false;
        }
        let first = bytes.start..bytes.start + (1 << grain);
        // SAFETY: the array is never freed and has this index. The copy may be torn, so it stays
        // uninitialised until the version vouches for it; the spill is only tested for null.
        let (shared, inline, spill) = unsafe {
            let shared = array.add(bytes.start >> grain);
            let inline = (&raw const (*shared).inline).cast::<MaybeUninit<E::Inline>>();
            let spill = shared
                .byte_add(offset_of!(History<E>, spill))
                .cast::<usize>();
            (shared, inline.read_volatile(), spill.read_volatile())
        };
        fence(Acquire); // Pairs with the fence in `try_lock`.
        if spill != 0 || self.version.load(Relaxed) != version {
            return false;
        }
        // SAFETY: no writer held the lock during the copy.
        let inline = unsafe { inline.assume_init() };
        let mut copy = History {
            inline,
            spill: None,
        };
        check(&mut copy);
        if copy.inline == inline && copy.spill.is_none() {
            bytes.start = first.end;
            return bytes.start < bytes.end;
        }
        if !self.try_lock(version) {
            return false;
        }
        // SAFETY: we hold the lock, and the version shows that nothing changed since the copy.
        unsafe { shared.write(copy) };
        self.touched
            .store(self.touched.load(Relaxed) | mask(&first), Relaxed);
        self.unlock();
        bytes.start = first.end;
        false
    }

    /// Takes the lock, which the caller lets go.
    fn update(&self, bytes: &Range<usize>, change: impl FnMut(&mut History<E>)) {
        let mut tries = 0;
        while !self.try_lock(self.version.load(Relaxed) & !1) {
            back_off(&mut tries);
        }
        let (array, grain) = self.array();
        let mut histories: &mut [History<E>] = match array.is_null() {
            true => &mut [],
            // SAFETY: the array has this length, and the lock keeps other writers out.
            false => unsafe { std::slice::from_raw_parts_mut(array, LINE_BYTES >> grain) },
        };
        let mut grain = grain;
        if histories.is_empty() || grain_for(bytes) < grain {
            grain = grain_for(bytes);
            histories = refined(histories, LINE_BYTES >> grain);
            self.histories.store(
                histories.as_mut_ptr().map_addr(|address| address | grain),
                Release,
            );
        }
        histories[bytes.start >> grain..bytes.end >> grain]
            .iter_mut()
            .for_each(change);
    }

    fn try_lock(&self, version: u32) -> bool {
        let locked = self
            .version
            .compare_exchange(version, version + 1, Acquire, Relaxed);
        fence(Release); // A reader that sees our writes also sees the odd version.
        locked.is_ok()
    }

    fn unlock(&self) {
        self.version
            .store(self.version.load(Relaxed).wrapping_add(1), Release);
    }
}

/// Neighbours often have equal histories, which one access changes alike.
#[inline]
fn remembering<E: Engine>(mut check: impl FnMut(&mut History<E>)) -> impl FnMut(&mut History<E>) {
    let mut last = None;
    move |history| match last {
        _ if history.spill.is_some() => check(history),
        Some((before, after)) if before == history.inline => history.inline = after,
        _ => {
            let before = history.inline;
            check(history);
            last = history.spill.is_none().then_some((before, history.inline));
        }
    }
}

#[cold]
fn refined<E: Engine>(coarse: &mut [History<E>], count: usize) -> &'static mut [History<E>] {
    const { assert!(align_of::<History<E>>() > GRAIN_BITS) };
    let inherited = |index: usize| coarse.get(index * coarse.len() / count).cloned();
    let fine: Box<[_]> = (0..count)
        .map(|index| inherited(index).unwrap_or_default())
        .collect();
    coarse.fill(History::default());
    Box::leak(fine)
}
