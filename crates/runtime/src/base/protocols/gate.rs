//! Lets one thread keep all others out of the slow paths, which are entered far more often.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::compiler_fence;

use super::atomic::{AtomicBool, AtomicU64, fence};
use super::{fence_all_threads, wait_until};

pub struct Gate {
    /// How often it has been closed or opened, so odd while it is closed.
    turns: AtomicU64,
    /// The kernel lets the closing thread run the fence for those that enter.
    can_fence_others: AtomicBool,
}

/// One thread's side of the gate.
pub struct Pass {
    inside: AtomicBool,
}

/// A time between two closings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Opening(u64);

impl Opening {
    pub const NONE: Self = Self(u64::MAX);
}

impl Pass {
    pub const fn new() -> Self {
        Self {
            inside: AtomicBool::new(false),
        }
    }

    #[inline]
    pub fn leave(&self) {
        self.inside.store(false, Release);
    }
}

impl Gate {
    pub const fn new() -> Self {
        Self {
            turns: AtomicU64::new(0),
            can_fence_others: AtomicBool::new(false),
        }
    }

    /// Call this while one thread has a pass.
    pub fn set_can_fence_others(&self, can: bool) {
        self.can_fence_others.store(can, Relaxed);
    }

    /// Runs `meanwhile` again and again while the gate is closed.
    #[inline]
    pub fn enter(&self, pass: &Pass, meanwhile: impl Fn()) -> Opening {
        pass.inside.store(true, Relaxed);
        if self.can_fence_others.load(Relaxed) {
            compiler_fence(SeqCst)
        } else {
            fence(SeqCst)
        }
        match self.turns.load(Acquire) {
            turns if turns.is_multiple_of(2) => Opening(turns),
            _ => self.enter_later(pass, meanwhile),
        }
    }

    #[cold]
    #[inline(never)]
    fn enter_later(&self, pass: &Pass, meanwhile: impl Fn()) -> Opening {
        pass.leave();
        wait_until(|| {
            meanwhile();
            self.turns.load(Acquire).is_multiple_of(2)
        });
        self.enter(pass, meanwhile)
    }

    /// `opening`, if [`Self::enter_again`] can do without a fence.
    #[inline]
    pub fn for_entering_again(&self, opening: Opening) -> Opening {
        match self.can_fence_others.load(Relaxed) {
            true => opening,
            false => Opening::NONE,
        }
    }

    /// Succeeds if the gate has stayed open. The pass must be left either way.
    #[inline(always)]
    pub fn enter_again(&self, pass: &Pass, opening: Opening) -> bool {
        pass.inside.store(true, Relaxed);
        compiler_fence(SeqCst);
        self.turns.load(Acquire) == opening.0
    }

    /// Returns once no one is inside. One thread at a time may close the gate, from outside.
    pub fn close<'a>(&self, passes: impl ExactSizeIterator<Item = &'a Pass>) {
        self.turns.fetch_or(1, SeqCst);
        if self.can_fence_others.load(Relaxed) && passes.len() > 1 {
            fence_all_threads();
        }
        for pass in passes {
            wait_until(|| !pass.inside.load(SeqCst));
        }
    }

    pub fn open(&self) {
        self.turns.fetch_add(1, Release);
    }
}
