//! One remembered access.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::fold;
use crate::locks::Lockset;
use crate::order::{Epoch, EpochRef, Node, Order, Point};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    Read = DECIDES,
    /// A read whose value flows only back to the same address, as in `count += n`.
    BlindRead = 0,
    Write = WRITES,
    /// A read and then a write.
    Update = WRITES | DECIDES,
    AtomicRead = ATOMIC | DECIDES,
    AtomicWrite = ATOMIC | WRITES,
    AtomicUpdate = ATOMIC | WRITES | DECIDES,
}

impl Kind {
    #[inline(always)]
    pub(super) fn bits(writes: bool, is_atomic: bool, decides: bool) -> u8 {
        (u8::from(writes) * WRITES) | (u8::from(is_atomic) * ATOMIC) | (u8::from(decides) * DECIDES)
    }

    pub(super) const fn writes(self) -> bool {
        self as u8 & WRITES != 0
    }

    pub(super) const fn is_atomic(self) -> bool {
        self as u8 & ATOMIC != 0
    }

    pub(super) const fn decides(self) -> bool {
        self as u8 & DECIDES != 0
    }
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
/// It is no access, but the bag in which accesses like it were dropped.
pub(super) const JOIN_POINT: u8 = 1 << 6;
/// It has a read that is not blind. Only an access under a lock keeps this.
const DECIDES: u8 = 1 << 7;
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

    /// The label as a lossy record would store it, which spares it a change later.
    #[inline]
    #[must_use]
    pub fn lossy_if(mut self, is_lossy: bool) -> Self {
        self.flags |= if is_lossy { FOR_OTHER_SITES } else { 0 };
        self
    }

    /// The label as it is stored for an access with these locks.
    #[inline(always)]
    #[must_use]
    pub(crate) fn under(mut self, locks: &Lockset) -> Self {
        self.flags &= if locks.is_empty() { !DECIDES } else { u8::MAX };
        self
    }

    #[inline]
    pub(crate) fn decides(self) -> bool {
        self.has(DECIDES)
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
    pub(crate) fn is_join_point(self) -> bool {
        self.has(JOIN_POINT)
    }

    #[inline]
    pub(crate) fn stands_for_tasks(self) -> bool {
        self.has(FOR_OTHER_TASKS)
    }

    /// The label of a join point for accesses like this one.
    pub(super) fn join_point(self) -> Self {
        Self {
            site: u32::MAX - u32::from(self.flags & (WRITES | ATOMIC)),
            code: 0,
            bytes: self.bytes,
            flags: self.flags & (WRITES | ATOMIC | DECIDES) | JOIN_POINT | FOR_OTHER_SITES,
        }
    }

    #[inline]
    pub(super) fn has(self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        self.bytes & other.bytes != 0
    }

    #[inline]
    pub fn conflicts_with(self, other: Self) -> bool {
        (self.flags | other.flags) & WRITES != 0 && self.flags & other.flags & ATOMIC == 0
    }

    #[inline]
    pub(super) fn same_code(self, other: Self) -> bool {
        self.code == other.code && (self.flags ^ other.flags) & (WRITES | ATOMIC | JOIN_POINT) == 0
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
        self.as_draft().in_iteration(tag)
    }
}

impl Draft<'_> {
    /// The entry with its true iteration, given the location's tag.
    #[inline]
    #[must_use]
    pub fn in_iteration(mut self, tag: u16) -> Self {
        if self.label.is_tagged() {
            self.epoch.time = self.epoch.time.in_iteration(tag);
        }
        self
    }

    #[inline]
    pub fn to_entry(self) -> Entry {
        Entry {
            epoch: self.epoch.to_owned(),
            locks: self.locks.clone(),
            label: self.label,
        }
    }

    /// Whether the access precedes `now`.
    #[inline(always)]
    pub(crate) fn order(&self, now: &Point) -> Order {
        match self.epoch.order(now) {
            order if order.is_guaranteed() || !now.known.has_edges() => order,
            _ if self.epoch.is_in_step_with(now.epoch.as_ref()) => Order::Guaranteed,
            Order::Parallel if self.precedes_on_thread(now) => Order::Assumed,
            order => order,
        }
    }

    /// Whether it may lie in or before a section on a thread whose sections `now` follows.
    fn precedes_on_thread(&self, now: &Point) -> bool {
        match (now.known.summary().followed(), self.locks.threads()) {
            (followed, _) if followed.is_empty() => false,
            (_, held) if held.is_empty() => self.epoch.leads_to_trace(Node::HELD),
            (followed, held) if followed.meets(held) => true,
            // It may have come to hold its own thread later.
            _ => {
                self.locks.has_only_borrowed_threads()
                    && self.epoch.node.has_trace_at(Node::HELD, self.epoch.time)
            }
        }
    }

    /// The `order` of the entry, lowered to that of the dropped accesses that it stands for.
    #[inline]
    pub(crate) fn order_with_dropped(&self, order: Order, now: &Point) -> Order {
        match self.label.has(FOR_OTHER_TASKS) && order.holds() {
            true => order.min(self.epoch.joined_at().order(now)),
            false => order,
        }
    }

    #[inline(always)]
    pub(crate) fn order_of_all(&self, now: &Point) -> Order {
        self.order_with_dropped(self.order(now), now)
    }

    /// Whether an acquire may be why an entry with this order, and all that it stands for, precede.
    #[inline(always)]
    pub(crate) fn may_rest_on_knowledge(&self, order: Order) -> bool {
        order.holds() && (order != Order::Structural || self.label.has(FOR_OTHER_TASKS))
    }

    #[inline]
    pub fn is_of_one_task_in_no_loop(&self) -> bool {
        !self.label.has(FOR_OTHER_TASKS | JOIN_POINT | TAGGED) && self.epoch.time.iteration() == 0
    }

    /// Whether it was made in the same iteration of the same node as `now`.
    #[inline(always)]
    pub(crate) fn is_current(&self, now: EpochRef) -> bool {
        self.epoch.shares_node_with(now) && self.epoch.time.iteration() == now.time.iteration()
    }

    /// Whether a section that would depend on `other` gets its edge from this entry too. One that
    /// conflicts with an entry under no lock takes all its edges.
    #[inline(always)]
    pub(super) fn shows_dependences_of(&self, other: &Draft) -> bool {
        (self.locks.is_empty() && !self.label.is_atomic())
            || self.label.decides()
            || !other.label.decides()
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
