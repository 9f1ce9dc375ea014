//! Moves that the instrumentation does not see.
//!
//! A closure and its result pass through frames that belong to no task, and that unrelated tasks
//! use later. Checked moves would make those tasks race there.

use std::arch::asm;
use std::mem::{ManuallyDrop, MaybeUninit};

type Word = MaybeUninit<usize>;

/// Room for a `T` in whole words. It never drops its value.
#[repr(C)]
pub union Slot<T> {
    value: ManuallyDrop<T>,
    empty: [Word; 0],
}

impl<T> Slot<T> {
    pub const EMPTY: Self = Self { empty: [] };
    const WORDS: usize = size_of::<Self>() / size_of::<Word>();

    #[inline(always)]
    pub fn new(value: T) -> Self {
        Self {
            value: ManuallyDrop::new(value),
        }
    }

    /// # Safety
    /// The slot is full.
    #[inline(always)]
    pub unsafe fn into_inner(self) -> T {
        // SAFETY: the caller says so.
        ManuallyDrop::into_inner(unsafe { self.value })
    }

    /// # Safety
    /// `slot` is valid and full. It is empty afterwards.
    #[inline(always)]
    pub unsafe fn take(slot: *mut Self) -> T {
        let mut copy = Self::EMPTY;
        let mut index = 0;
        while index < Self::WORDS {
            // SAFETY: both slots have this word.
            unsafe {
                asm!("mov {}, [{}]",
                    lateout(reg) *(&raw mut copy).cast::<Word>().wrapping_add(index),
                    in(reg) slot.cast::<Word>().wrapping_add(index),
                    options(readonly, nostack, preserves_flags));
            }
            index += 1;
        }
        // SAFETY: every word was copied.
        unsafe { copy.into_inner() }
    }

    /// # Safety
    /// `slot` is valid.
    #[inline(always)]
    pub unsafe fn put(slot: *mut Self, value: T) {
        let copy = Self::new(value);
        let mut index = 0;
        while index < Self::WORDS {
            // SAFETY: both slots have this word.
            unsafe {
                asm!("mov [{}], {}",
                    in(reg) slot.cast::<Word>().wrapping_add(index),
                    in(reg) *(&raw const copy).cast::<Word>().wrapping_add(index),
                    options(nostack, preserves_flags));
            }
            index += 1;
        }
    }
}
