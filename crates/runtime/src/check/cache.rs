//! One thread's memory of what its accesses did to states.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicU64, compiler_fence};

use crate::shadow::alike::Alike;
use crate::shadow::cell;
use crate::shadow::chunk::{Chunk, Plane};

const SLOTS: usize = 2048;
/// The target of a transition that leaves the cell as it is.
pub const UNCHANGED: u32 = 0;

#[repr(C, align(16))]
struct Slot {
    /// A 64-bit hash of the access and the state. Only the collector writes another thread's.
    key: AtomicU64,
    /// The new state, the first tag that it holds for, and how many more.
    transition: AtomicU64,
}

pub struct Cache([Slot; SLOTS]);

/// `access` is the hash of the task's salt, its callers and the instruction.
#[inline(always)]
fn key(access: u64, cell: u64, iteration: u32) -> u64 {
    access ^ (u64::from(cell::state(cell)) * 2 + u64::from(cell::tag(cell) == iteration))
}

impl Cache {
    pub fn new() -> Box<Self> {
        let layout = std::alloc::Layout::new::<Self>();
        // SAFETY: zeros are empty slots, and our allocator never returns null.
        unsafe { Box::from_raw(std::alloc::alloc_zeroed(layout).cast()) }
    }

    /// The state that the access gives this cell, if that is known.
    #[inline(always)]
    pub fn target(&self, access: u64, cell: u64, iteration: u32) -> Option<u32> {
        self.transition(access, cell, iteration).map(|it| it as u32)
    }

    /// [`Self::target`], and which other cells it holds for.
    #[inline(always)]
    pub fn target_for_all(&self, access: u64, cell: u64, iteration: u32) -> Option<(u32, Alike)> {
        let transition = self.transition(access, cell, iteration)?;
        let first = u32::from((transition >> 32) as u16);
        let last = first + (transition >> 48) as u32;
        let tags = match cell::tag(cell).cmp(&iteration) {
            Ordering::Less => first..=last.min(iteration - 1),
            Ordering::Equal => iteration..=iteration,
            Ordering::Greater => first.max(iteration + 1)..=last,
        };
        Some((transition as u32, Alike::new(cell::state(cell), tags)))
    }

    #[inline(always)]
    fn transition(&self, access: u64, cell: u64, iteration: u32) -> Option<u64> {
        let key = key(access, cell, iteration);
        let slot = &self.0[key as usize % SLOTS];
        // In this order, a signal handler that replaces the slot makes the key differ.
        let transition = slot.transition.load(Relaxed);
        compiler_fence(Acquire);
        let in_range = (cell::tag(cell) as u16).wrapping_sub((transition >> 32) as u16)
            <= (transition >> 48) as u16;
        (slot.key.load(Relaxed) == key && in_range).then_some(transition)
    }

    /// Applies the access to the cell of `address`. Returns false if the slow path must.
    #[inline(always)]
    pub fn replay(&self, access: u64, chunk: &Chunk, address: usize, iteration: u32) -> bool {
        let slot = chunk.cell(address);
        let old = slot.load(Acquire);
        match self.target(access, old, iteration) {
            Some(UNCHANGED) => true,
            Some(state) => {
                (old != 0 || chunk.is_used(Plane::Cells, address))
                    && chunk.exchange(address, old, cell::pack(state, iteration))
            }
            None => false,
        }
    }

    pub fn remember(
        &self,
        access: u64,
        cell: u64,
        iteration: u32,
        tags: RangeInclusive<u16>,
        target: u32,
    ) {
        let key = key(access, cell, iteration);
        let slot = &self.0[key as usize % SLOTS];
        let span = tags.end() - tags.start();
        slot.key.store(0, Relaxed);
        compiler_fence(AcqRel);
        slot.transition.store(
            u64::from(span) << 48 | u64::from(*tags.start()) << 32 | u64::from(target),
            Relaxed,
        );
        compiler_fence(AcqRel);
        slot.key.store(key, Relaxed);
    }

    /// Makes what is known of the access `from` on this cell hold for the access `to` as well.
    #[inline]
    pub fn copy(&self, from: u64, to: u64, cell: u64, iteration: u32) {
        if let Some(target) = self.target(from, cell, iteration) {
            let transition = self.0[key(from, cell, iteration) as usize % SLOTS]
                .transition
                .load(Relaxed);
            let first = (transition >> 32) as u16;
            self.remember(
                to,
                cell,
                iteration,
                first..=first + (transition >> 48) as u16,
                target,
            );
        }
    }

    /// Forgets every transition, and visits the states that they led to.
    pub fn empty(&self, mut visit: impl FnMut(u32)) {
        for slot in &self.0 {
            if slot.key.load(Relaxed) != 0 {
                slot.key.store(0, Relaxed);
            }
            visit(slot.transition.load(Relaxed) as u32);
        }
    }
}
