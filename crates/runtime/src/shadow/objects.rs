//! What is known of each lock and atomic variable. An object lives as long as its memory.

use std::ops::Range;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64};

use fastracer_core::locks::LockRecord;
use fastracer_core::tasks::{Audience, Message, Task};

use super::chunk::{self, Chunk, Plane};
use super::slab::{Segments, Slab};
use super::{GRANULE, states};
use crate::spin::{Locked, SpinLock};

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
    /// It is a lock that owns its data, and so is held through guards, which are values.
    pub has_guards: AtomicBool,
    /// One of those has left the task that took the lock.
    pub has_stray_guards: AtomicBool,
    /// Never the same for two objects.
    serial: AtomicU64,
    /// Changes before the message does, and when a lock gets a section that others may follow.
    version: AtomicU64,
    content: SpinLock<Content>,
}

#[derive(Default)]
pub struct Content {
    era: u64,
    pub message: Message,
    pub audience: Audience,
    pub twin: crate::engines::Clock,
    pub ownership: Option<Box<crate::events::owning::Ownership>>,
    pub record: Option<Box<LockRecord>>,
}

impl Content {
    #[inline]
    pub fn deliver_to(&mut self, task: &mut Task) {
        self.audience.acquire(task, &self.message);
    }
}

impl Object {
    pub fn serial(&self) -> u64 {
        self.serial.load(Relaxed)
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
        let mut content = self.content.lock();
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
        object.has_guards.store(false, Relaxed);
        object.has_stray_guards.store(false, Relaxed);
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
