//! Sets of events, each named by its place in the trace.

use smallvec::SmallVec;

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Events(SmallVec<[u64; 4]>);

impl Events {
    pub fn has(&self, position: usize) -> bool {
        (self.0.get(position / 64)).is_some_and(|word| word >> (position % 64) & 1 == 1)
    }

    pub fn insert(&mut self, position: usize) {
        self.0.resize(self.0.len().max(position / 64 + 1), 0);
        self.0[position / 64] |= 1 << (position % 64);
    }

    pub fn add(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        for (ours, theirs) in self.0.iter_mut().zip(&other.0) {
            *ours |= theirs;
        }
    }

    pub fn common_with(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }

    pub fn without(&self, other: &Self) -> Self {
        let theirs = other.0.iter().chain(std::iter::repeat(&0));
        Self(self.0.iter().zip(theirs).map(|(a, b)| a & !b).collect())
    }

    pub fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

/// What precedes a moment. Each set includes those before it.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Past {
    pub guaranteed: Events,
    pub observed: Events,
    /// With what it can tell from accesses that order nothing, such as a relaxed load.
    pub known: Events,
}

impl Past {
    pub fn insert(&mut self, position: usize) {
        self.guaranteed.insert(position);
        self.observed.insert(position);
        self.known.insert(position);
    }

    pub fn add(&mut self, other: &Self) {
        self.guaranteed.add(&other.guaranteed);
        self.observe(other);
    }

    pub fn observe(&mut self, other: &Self) {
        self.observed.add(&other.observed);
        self.known.add(&other.known);
    }
}
