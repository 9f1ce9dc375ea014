//! What is known of each lock and atomic variable. An object lives as long as its memory.

use std::any::Any;
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64};

use fastracer_core::locks::thread_index;
use fastracer_core::order::Threads;
use fastracer_core::sync::{Lock, SharedLock, Variable};

use super::chunk::{self, Chunk, Plane};
use super::slab::{Segments, Slab};
use super::{GRANULE, states};
use crate::base::spin::{Locked, SpinLock};

static SEGMENTS: Segments<Object> = Segments::new();
static SLAB: Slab<Object> = Slab::new(&SEGMENTS);

/// A serial is the object's number and, above that, how often the number was used.
const ONE_USE: u64 = 1 << 28;
/// Higher serials would be taken for owners.
const SERIALS: u64 = 1 << 63;

/// Objects are reused but never freed, so a program that races with their end harms nothing.
#[derive(Default)]
pub struct Object {
    /// The next object in the same granule.
    next: AtomicU32,
    offset: AtomicU8,
    /// Where a lock was first taken.
    first_site: AtomicU32,
    /// Never the same for two objects.
    serial: AtomicU64,
    /// Changes before the variable does.
    version: AtomicU64,
    content: SpinLock<Content>,
    /// With its era. It may be taken while the content is, but not the other way round.
    lock: SpinLock<(u64, Option<Box<Lock>>)>,
}

#[derive(Default)]
pub struct Content {
    era: u64,
    pub variable: Variable,
    /// What another engine keeps for the variable.
    pub other: Option<Box<dyn Any + Send>>,
}

/// One use of an object as a lock.
#[derive(Clone, Copy)]
pub struct LockRef {
    object: &'static Object,
    serial: u64,
}

impl LockRef {
    #[inline]
    pub fn to(object: &'static Object) -> Self {
        let serial = object.serial();
        Self { object, serial }
    }

    /// For a lock of the class of threads.
    pub fn of_thread(lock: u64) -> Self {
        static THREADS: LazyLock<[Object; Threads::BITS]> = LazyLock::new(Default::default);
        Self::to(&THREADS[thread_index(lock)])
    }
}

impl SharedLock for LockRef {
    #[inline]
    fn with<T>(&self, work: impl FnOnce(&mut Lock) -> T) -> Option<T> {
        // Its memory may have been reused while it was held.
        if self.object.serial() != self.serial {
            return None;
        }
        let (era, lock) = &mut *self.object.lock.lock();
        let lock = lock.get_or_insert_default();
        if *era != states::era() {
            (*era, **lock) = (states::era(), Lock::default());
        }
        Some(work(lock))
    }
}

impl Object {
    pub fn serial(&self) -> u64 {
        self.serial.load(Relaxed)
    }

    pub fn first_site(&self) -> u32 {
        self.first_site.load(Relaxed)
    }

    pub fn set_first_site(&self, site: u32) {
        self.first_site.store(site, Relaxed);
    }

    pub fn version(&self) -> u64 {
        self.version.load(Acquire)
    }

    /// Call this with the content locked.
    pub fn bump_version(&self) {
        self.version.store(self.version.load(Relaxed) + 1, Release);
    }

    #[inline]
    pub fn content(&self) -> Locked<'_, Content> {
        Self::renewed(self.content.lock())
    }

    /// For an update, which other threads often repeat in a loop.
    #[inline]
    pub fn content_for_update(&self) -> Locked<'_, Content> {
        Self::renewed(self.content.lock_patiently())
    }

    #[inline(always)]
    fn renewed(mut content: Locked<'_, Content>) -> Locked<'_, Content> {
        let era = states::era();
        if content.era != era {
            *content = Content {
                era,
                ..Content::default()
            };
        }
        content
    }
}

fn chain(first: u32) -> impl Iterator<Item = (u32, &'static Object)> {
    let link = |number: u32| (number != 0).then(|| (number, SLAB.get(number)));
    std::iter::successors(link(first), move |(_, object)| {
        link(object.next.load(Acquire))
    })
    .take(GRANULE)
}

fn in_chain(first: u32, address: usize) -> Option<&'static Object> {
    chain(first)
        .map(|(_, object)| object)
        .find(|object| usize::from(object.offset.load(Relaxed)) == address % GRANULE)
}

#[inline]
pub fn find(address: usize) -> Option<&'static Object> {
    let chunk = chunk::find(address).filter(|chunk| chunk.is_used(Plane::Objects, address))?;
    in_chain(chunk.object(address).load(Acquire), address)
}

pub fn most_objects() -> usize {
    SLAB.len() as usize
}

/// One thread's free objects.
#[derive(Default)]
pub struct Spare(Vec<u32>);

impl Spare {
    #[inline]
    pub fn find_or_make(&mut self, address: usize) -> Option<&'static Object> {
        find(address).or_else(|| self.make(address))
    }

    fn make(&mut self, address: usize) -> Option<&'static Object> {
        let chunk = chunk::find_or_map(address)?;
        if self.0.is_empty() {
            SLAB.refill(&mut self.0);
        }
        let number = *self.0.last()?;
        let object = SLAB.get(number);
        object
            .serial
            .store((object.serial() | u64::from(number)) + ONE_USE, Relaxed);
        object.offset.store((address % GRANULE) as u8, Relaxed);
        object.set_first_site(0);
        chunk.mark_used(Plane::Objects, address);
        let head = chunk.object(address);
        loop {
            let first = head.load(Acquire);
            if let Some(found) = in_chain(first, address) {
                return Some(found);
            }
            object.next.store(first, Relaxed);
            if head
                .compare_exchange(first, number, AcqRel, Acquire)
                .is_ok()
            {
                self.0.pop();
                return Some(object);
            }
        }
    }
}

impl Drop for Spare {
    fn drop(&mut self) {
        SLAB.give_back(self.0.drain(..));
    }
}

#[inline]
pub(super) fn drop_all(chunk: &Chunk, range: Range<usize>) {
    for part in chunk.used_parts(Plane::Objects, range) {
        for head in chunk
            .objects(part)
            .iter()
            .filter(|head| head.load(Relaxed) != 0)
        {
            drop_chain(head.swap(0, AcqRel));
        }
    }
}

fn drop_chain(first: u32) {
    let numbers: smallvec::SmallVec<[u32; GRANULE]> =
        chain(first).map(|(number, _)| number).collect();
    for &number in &numbers {
        *SLAB.get(number).content.lock() = Content::default();
        *SLAB.get(number).lock.lock() = Default::default();
    }
    let has_uses_left = |&number: &u32| SLAB.get(number).serial() < SERIALS - ONE_USE;
    SLAB.give_back(numbers.into_iter().filter(has_uses_left));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_object_whose_serial_is_at_its_end_is_not_used_again() {
        let mut numbers = Vec::new();
        SLAB.refill(&mut numbers);
        let (worn, other) = (numbers[0], numbers[1]);
        let last = (SERIALS - ONE_USE) | u64::from(worn);
        SLAB.get(worn).serial.store(last, Relaxed);
        [worn, other].into_iter().for_each(drop_chain);
        numbers.clear();
        SLAB.refill(&mut numbers);
        assert!(numbers.contains(&other) && !numbers.contains(&worn));
    }
}
