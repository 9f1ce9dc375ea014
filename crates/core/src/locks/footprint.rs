//! What one critical section has accessed.

use smallvec::SmallVec;

/// How many spans a section tells apart. Further ones are lumped together, which can add an edge
/// but never loses one.
pub(super) const SPANS: usize = 24;

/// A range of locations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    #[inline]
    pub(super) fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    #[inline]
    pub(super) fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

/// What one critical section has accessed.
#[derive(Default)]
pub struct Footprint {
    /// Values that came from an earlier section, and whether each looked like a pointer.
    pub(super) read: SmallVec<[(Span, bool); 4]>,
    pub(super) written: SmallVec<[Span; 4]>,
    pub(super) read_more: bool,
    pub(super) wrote_more: bool,
}

impl Footprint {
    /// Notes a read of a location that was written under a lock.
    #[inline(always)]
    pub fn read(&mut self, span: Span, is_pointer: impl FnOnce() -> bool) {
        let seen = |known: &Span| known.contains(span);
        if self.read.iter().any(|(known, _)| seen(known)) || self.written.iter().any(seen) {
            return;
        }
        match self.read.len() < SPANS {
            true => self.read.push((span, is_pointer())),
            false => self.read_more = true,
        }
    }

    #[inline]
    pub fn write(&mut self, span: Span) {
        if self.written.iter().any(|known| known.contains(span)) {
            return;
        }
        match self.written.len() < SPANS {
            true => self.written.push(span),
            false => self.wrote_more = true,
        }
    }

    #[inline]
    pub fn has_lumped_writes(&self) -> bool {
        self.wrote_more
    }

    #[inline]
    pub fn has_writes(&self) -> bool {
        !self.written.is_empty()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.read.is_empty() && self.written.is_empty()
    }

    /// The part that concerns `span`.
    #[must_use]
    pub fn within(&self, span: Span) -> Self {
        Self {
            read: self
                .read
                .iter()
                .copied()
                .filter(|(read, _)| read.overlaps(span))
                .collect(),
            written: self
                .written
                .iter()
                .copied()
                .filter(|written| written.overlaps(span))
                .collect(),
            ..Self::default()
        }
    }

    pub fn writes(&self) -> impl Iterator<Item = Span> {
        self.written.iter().copied()
    }

    pub fn forget_reads(&mut self, span: Span) {
        self.read.retain(|(read, _)| !read.overlaps(span));
    }

    #[inline]
    pub(super) fn has_written(&self, span: Span) -> bool {
        self.written.iter().any(|written| written.overlaps(span))
    }

    #[inline]
    pub fn has_read(&self, span: Span) -> bool {
        self.read_more || self.read.iter().any(|(read, _)| read.overlaps(span))
    }
}
