//! What one critical section has accessed.

use smallvec::SmallVec;

/// How many spans a section tells apart. Further ones are lumped together, which can add an edge
/// but never loses one.
pub(super) const SPANS: usize = 24;
/// After this many further writes, other than updates, a section need not hear of any.
const HEARD_WRITES: u16 = 256;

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
    /// It holds the lock in shared mode.
    pub is_shared: bool,
    /// Values that came from an earlier section, and whether each looked like a pointer.
    pub(super) read: SmallVec<[(Span, bool); 4]>,
    pub(super) written: SmallVec<[Span; 4]>,
    /// The latest further read, until a write replaces its value.
    last_read: Option<(Span, bool)>,
    /// It left some further value alone.
    kept_more: bool,
    /// It replaced further values, as in merging a table into another, and pointers among them.
    pub(super) updated_more: bool,
    pub(super) updated_pointers: bool,
    pub(super) wrote_more: bool,
    further_writes: u16,
}

impl Footprint {
    #[inline]
    pub fn new(is_shared: bool) -> Self {
        Self {
            is_shared,
            ..Self::default()
        }
    }

    /// Notes a read of a location that was written under a lock.
    #[inline(always)]
    pub fn read(&mut self, span: Span, is_pointer: impl FnOnce() -> bool) {
        let seen = |known: &Span| known.contains(span);
        if self.read.iter().any(|(known, _)| seen(known)) || self.written.iter().any(seen) {
            return;
        }
        if self.read.len() < SPANS {
            self.read.push((span, is_pointer()));
        } else if !self.last_read.is_some_and(|(last, _)| last.contains(span)) {
            self.kept_more |= self.last_read.replace((span, is_pointer())).is_some();
        }
    }

    #[inline]
    pub fn write(&mut self, span: Span) {
        let replaced = self.last_read.take_if(|(last, _)| last.overlaps(span));
        if let Some((_, was_pointer)) = replaced {
            self.updated_more = true;
            self.updated_pointers |= was_pointer;
        }
        if self.written.iter().any(|known| known.contains(span)) {
            return;
        }
        if self.written.len() < SPANS {
            return self.written.push(span);
        }
        self.wrote_more = true;
        let is_news = replaced.is_none() || self.kept_more;
        self.further_writes = self.further_writes.saturating_add(is_news.into());
    }

    /// Whether further writes can tell it nothing more.
    #[inline]
    pub fn has_lumped_writes(&self) -> bool {
        self.further_writes > HEARD_WRITES
    }

    /// Whether it has read values that are not listed, and left some alone.
    #[inline]
    pub(super) fn read_more(&self) -> bool {
        self.kept_more || self.last_read.is_some()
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
            ..Self::new(self.is_shared)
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
        self.read_more()
            || self.updated_more
            || self.read.iter().any(|(read, _)| read.overlaps(span))
    }
}
