//! Checks one access.
//!
//! What an access does to a cell depends only on the cell's state and on where and when the access
//! is made. So the [`fast`] path replays a transition from the thread's [`cache`], and only the
//! [`slow`] path asks the core.

pub mod cache;
pub mod detail;
pub mod fast;
mod holder;
pub mod ownership;
pub mod races;
pub mod ranges;
pub mod repeats;
mod resolve;
mod sections;
pub mod slow;
pub mod strides;
mod sweep;
pub mod withdrawal;

use fastracer_core::history::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Op {
    Read,
    Write,
    /// A read and then a write.
    Update,
    Free,
    AtomicRead,
    AtomicWrite,
    AtomicUpdate,
}

impl Op {
    /// Undoes `as u8`.
    #[inline(always)]
    pub const fn numbered(number: u8) -> Self {
        match number {
            0 => Self::Read,
            1 => Self::Write,
            2 => Self::Update,
            3 => Self::Free,
            4 => Self::AtomicRead,
            5 => Self::AtomicWrite,
            _ => Self::AtomicUpdate,
        }
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        match self {
            Self::Read => Kind::Read,
            Self::Write | Self::Update | Self::Free => Kind::Write,
            Self::AtomicRead => Kind::AtomicRead,
            Self::AtomicWrite | Self::AtomicUpdate => Kind::AtomicWrite,
        }
    }

    fn reads(self) -> bool {
        matches!(
            self,
            Self::Read | Self::Update | Self::AtomicRead | Self::AtomicUpdate
        )
    }

    pub fn writes(self) -> bool {
        !matches!(self, Self::Read | Self::AtomicRead)
    }
}

/// The instruction that makes an access.
#[derive(Clone, Copy)]
pub struct Source {
    pub op: Op,
    pub pc: usize,
    /// How many bytes it touches at a time, for reports.
    pub size: usize,
}

/// A hash of an instruction, and of which bytes of a granule it touches.
#[inline(always)]
pub fn code(pc: usize, op: Op, bytes: u8) -> u64 {
    let exact = (pc as u64) << 11 | (op as u64) << 8 | u64::from(bytes);
    exact.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(24)
}

/// The bits for `size` bytes from `address`, which end within its granule.
#[inline(always)]
pub fn bytes_of(address: usize, size: usize) -> u8 {
    match size {
        crate::shadow::GRANULE => u8::MAX,
        _ => (((1u32 << size) - 1) << (address % crate::shadow::GRANULE)) as u8,
    }
}
