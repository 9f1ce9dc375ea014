//! One remembered access.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::fold;
use crate::locks::Lockset;
use crate::order::{Epoch, EpochRef};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    Read = 0,
    Write = WRITES,
    AtomicRead = ATOMIC,
    AtomicWrite = ATOMIC | WRITES,
}

const WRITES: u8 = 1;
const ATOMIC: u8 = 1 << 1;
/// The iteration is the location's tag.
pub(super) const TAGGED: u8 = 1 << 2;
/// It stands for dropped accesses that are joined no later than it is.
pub(super) const FOR_OTHER_TASKS: u8 = 1 << 3;
/// It stands for dropped accesses of the same instruction under other callers.
pub(super) const FOR_OTHER_CALLERS: u8 = 1 << 4;
/// It may stand for dropped accesses of any site.
pub(super) const FOR_OTHER_SITES: u8 = 1 << 5;
/// It is no access, but the bag in which reads were dropped.
const HORIZON: u8 = 1 << 6;
pub(super) const FOR_OTHERS: u8 = FOR_OTHER_TASKS | FOR_OTHER_CALLERS;

/// What was accessed, how, and by which code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct Label {
    /// The instruction with its callers.
    pub site: u32,
    /// A hash of the instruction alone.
    pub code: u16,
    /// One bit for each byte of the location.
    pub bytes: u8,
    pub(super) flags: u8,
}

impl Label {
    #[inline]
    pub fn new(site: u32, code: u16, bytes: u8, kind: Kind) -> Self {
        Self {
            site,
            code,
            bytes,
            flags: kind as u8,
        }
    }

    /// The label as a terse record would store it, which spares it a change later.
    #[inline]
    #[must_use]
    pub fn terse_if(mut self, is_terse: bool) -> Self {
        self.flags |= if is_terse { FOR_OTHER_SITES } else { 0 };
        self
    }

    #[inline]
    pub fn writes(self) -> bool {
        self.has(WRITES)
    }

    #[inline]
    pub fn is_atomic(self) -> bool {
        self.has(ATOMIC)
    }

    #[inline]
    pub fn is_tagged(self) -> bool {
        self.has(TAGGED)
    }

    #[inline]
    pub(super) fn is_horizon(self) -> bool {
        self.has(HORIZON)
    }

    /// The label of a horizon for reads like this one.
    pub(super) fn horizon(self) -> Self {
        Self {
            site: u32::MAX - u32::from(self.is_atomic()),
            code: 0,
            bytes: self.bytes,
            flags: self.flags & ATOMIC | HORIZON | FOR_OTHER_SITES,
        }
    }

    #[inline]
    pub(super) fn has(self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    #[inline]
    pub(super) fn overlaps(self, other: Self) -> bool {
        self.bytes & other.bytes != 0
    }

    #[inline]
    pub(super) fn conflicts_with(self, other: Self) -> bool {
        (self.flags | other.flags) & WRITES != 0 && self.flags & other.flags & ATOMIC == 0
    }

    #[inline]
    pub(super) fn same_code(self, other: Self) -> bool {
        self.code == other.code && (self.flags ^ other.flags) & (WRITES | ATOMIC | HORIZON) == 0
    }

    #[inline]
    fn bits(self) -> u64 {
        u64::from(self.site)
            | u64::from(self.code) << 32
            | u64::from(self.bytes) << 48
            | u64::from(self.flags) << 56
    }
}

#[derive(Clone)]
pub struct Entry {
    pub epoch: Epoch,
    pub locks: Lockset,
    pub label: Label,
}

/// An entry that borrows its parts, so that a history which exists already costs no counts.
#[derive(Clone, Copy)]
pub struct Draft<'a> {
    pub epoch: EpochRef<'a>,
    pub locks: &'a Lockset,
    pub label: Label,
}

pub type Drafts<'a> = SmallVec<[Draft<'a>; 12]>;

impl Entry {
    #[inline]
    pub fn as_draft(&self) -> Draft<'_> {
        Draft {
            epoch: self.epoch.as_ref(),
            locks: &self.locks,
            label: self.label,
        }
    }

    /// The entry with its true iteration.
    #[inline]
    pub fn with_tag(&self, tag: u16) -> Draft<'_> {
        let mut draft = self.as_draft();
        if self.label.is_tagged() {
            draft.epoch.time = draft.epoch.time.in_iteration(tag);
        }
        draft
    }
}

impl Draft<'_> {
    #[inline]
    pub fn to_entry(self) -> Entry {
        Entry {
            epoch: self.epoch.to_owned(),
            locks: self.locks.clone(),
            label: self.label,
        }
    }

    /// Accesses of one class race with the same lines, so one may stand for another.
    #[inline]
    pub(super) fn same_class(&self, other: &Draft) -> bool {
        self.label.site == other.label.site && self.locks.hash() == other.locks.hash()
    }

    /// Equal for equal entries.
    #[inline]
    pub fn key(&self) -> [u64; 4] {
        [
            self.label.bits(),
            Arc::as_ptr(self.epoch.node) as u64,
            self.epoch.time.bits(),
            self.locks.hash(),
        ]
    }

    #[inline]
    pub fn hash(&self) -> u64 {
        let [label, node, time, locks] = self.key();
        fold(fold(label, node) ^ locks, time)
    }
}
