//! A persistent map from node number to time: a Patricia tree whose copies share subtrees.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Time;
use crate::mix;

/// Neighbouring numbers share a leaf.
const LEAF_KEYS: u64 = 16;

#[derive(Clone, Default)]
pub struct ClockMap(Option<Arc<Tree>>);

/// Holds keys in `first..first + span`, where `span` is a power of two that divides `first`.
#[derive(Clone)]
struct Tree {
    first: u64,
    span: u64,
    content: Content,
    /// The sum of a hash for each key and its time. Two trees are equal if these are.
    hash: u64,
    inclusion: Inclusion,
}

/// The hashes of some trees that include this one. Interleaved chains of tasks have maps that share
/// no subtree, and without this every union of two would walk their whole past again.
#[derive(Default)]
struct Inclusion([AtomicU64; 3]);

/// Narrower trees are as quick to walk.
const REMEMBERED_SPAN: u64 = 4 * LEAF_KEYS;

impl Clone for Inclusion {
    /// A tree is copied only to be changed.
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Tree {
    fn is_within(&self, other: &Self) -> bool {
        (self.inclusion.0.iter()).any(|it| it.load(Relaxed) == other.hash)
    }

    /// Threads may overwrite each other here, which only forgets something.
    fn note_within(&self, other: &Self) {
        let shift = |newer, place: &AtomicU64| {
            let older = place.load(Relaxed);
            place.store(newer, Relaxed);
            older
        };
        self.inclusion.0.iter().fold(other.hash, shift);
    }
}

fn hash_of(key: u64, time: Time) -> u64 {
    match time {
        Time::NEVER => 0,
        _ => mix(mix(0, key), time.bits()),
    }
}

#[derive(Clone)]
enum Content {
    Times(Box<[Time; LEAF_KEYS as usize]>),
    Halves([Arc<Tree>; 2]),
}

impl ClockMap {
    pub const EMPTY: Self = Self(None);

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Whether both are one tree in memory, which implies equality.
    #[inline]
    pub fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    pub fn get(&self, key: u64) -> Time {
        let mut next = self.0.as_deref();
        while let Some(tree) = next.filter(|tree| tree.holds(key)) {
            match &tree.content {
                Content::Times(times) => return times[(key % LEAF_KEYS) as usize],
                Content::Halves(halves) => next = Some(&halves[tree.half_of(key)]),
            }
        }
        Time::NEVER
    }

    /// Raises the time of `key` to at least `time`, and returns what it was.
    pub fn raise(&mut self, key: u64, time: Time) -> Time {
        let before = self.get(key);
        if before < time {
            match &mut self.0 {
                Some(tree) => {
                    let change = hash_of(key, time).wrapping_sub(hash_of(key, before));
                    set(tree, key, time, change);
                }
                None => self.0 = Some(leaf(key, time)),
            }
        }
        before
    }

    /// Takes from `later` the times that it has raised since it was `earlier`, for the keys from
    /// `least` on, which is the first of a leaf.
    pub fn join_news(&mut self, later: &Self, earlier: &Self, least: u64) {
        let mut pending = Vec::from_iter(&later.0);
        while let Some(tree) = pending.pop() {
            match &tree.content {
                _ if tree.first + tree.span <= least || earlier.shares(tree) => {}
                Content::Halves(halves) => pending.extend(halves),
                Content::Times(times) => {
                    let all = (tree.first..).zip(**times);
                    for (key, time) in all.filter(|&(key, time)| time > earlier.get(key)) {
                        self.raise(key, time);
                    }
                }
            }
        }
    }

    fn shares(&self, part: &Tree) -> bool {
        let mut way = std::iter::successors(self.0.as_deref(), |tree| match &tree.content {
            Content::Halves(halves) => Some(&*halves[tree.half_of(part.first)]),
            Content::Times(_) => None,
        });
        way.any(|tree| tree.hash == part.hash)
    }

    /// Takes the later time for each key.
    pub fn join(&mut self, other: &Self) {
        match (&self.0, &other.0) {
            (_, None) => {}
            (None, _) => self.0.clone_from(&other.0),
            (Some(ours), Some(theirs)) => match union(ours, theirs) {
                Union::Ours | Union::Same => {}
                Union::Equal | Union::Theirs => self.0.clone_from(&other.0),
                Union::New(tree) => self.0 = Some(tree),
            },
        }
    }
}

impl Tree {
    fn holds(&self, key: u64) -> bool {
        key.wrapping_sub(self.first) < self.span
    }

    fn half_of(&self, key: u64) -> usize {
        usize::from(key & (self.span / 2) != 0)
    }

    fn with(&self, content: Content) -> Union {
        let hash = match &content {
            Content::Times(times) => (self.first..)
                .zip(**times)
                .map(|(key, time)| hash_of(key, time))
                .fold(0, u64::wrapping_add),
            Content::Halves([low, high]) => low.hash.wrapping_add(high.hash),
        };
        Union::New(Arc::new(Self {
            content,
            hash,
            inclusion: Inclusion::default(),
            ..*self
        }))
    }
}

fn leaf(key: u64, time: Time) -> Arc<Tree> {
    let mut times = [Time::NEVER; LEAF_KEYS as usize];
    times[(key % LEAF_KEYS) as usize] = time;
    Arc::new(Tree {
        first: key - key % LEAF_KEYS,
        span: LEAF_KEYS,
        content: Content::Times(Box::new(times)),
        hash: hash_of(key, time),
        inclusion: Inclusion::default(),
    })
}

/// Makes the parent of two trees with no key in common.
fn link(one: Arc<Tree>, other: Arc<Tree>) -> Arc<Tree> {
    let span = 2 << (one.first ^ other.first).ilog2();
    let first = one.first & !(span - 1);
    let hash = one.hash.wrapping_add(other.hash);
    let halves = if one.first < other.first {
        [one, other]
    } else {
        [other, one]
    };
    Arc::new(Tree {
        first,
        span,
        content: Content::Halves(halves),
        hash,
        inclusion: Inclusion::default(),
    })
}

/// That adds `change` to the hash.
fn set(tree: &mut Arc<Tree>, key: u64, time: Time, change: u64) {
    if !tree.holds(key) {
        *tree = link(tree.clone(), leaf(key, time));
        return;
    }
    let half = tree.half_of(key);
    let tree = Arc::make_mut(tree);
    (tree.hash, tree.inclusion) = (tree.hash.wrapping_add(change), Inclusion::default());
    match &mut tree.content {
        Content::Times(times) => times[(key % LEAF_KEYS) as usize] = time,
        Content::Halves(halves) => set(&mut halves[half], key, time, change),
    }
}

/// Names an operand where it can, so that results keep sharing memory.
enum Union {
    Same,
    /// Equal copies. Taking theirs makes the next union of the two cheap.
    Equal,
    Ours,
    Theirs,
    New(Arc<Tree>),
}

impl Union {
    fn pick(self, ours: &Arc<Tree>, theirs: &Arc<Tree>) -> Arc<Tree> {
        match self {
            Self::Ours => ours.clone(),
            Self::Same | Self::Equal | Self::Theirs => theirs.clone(),
            Self::New(tree) => tree,
        }
    }
}

fn union(ours: &Arc<Tree>, theirs: &Arc<Tree>) -> Union {
    if Arc::ptr_eq(ours, theirs) {
        return Union::Same;
    }
    if ours.hash == theirs.hash {
        return Union::Equal;
    }
    if ours.span.min(theirs.span) < REMEMBERED_SPAN {
        return walk(ours, theirs);
    }
    if ours.is_within(theirs) {
        return Union::Theirs;
    }
    if theirs.is_within(ours) {
        return Union::Ours;
    }
    let result = walk(ours, theirs);
    match &result {
        Union::Ours => theirs.note_within(ours),
        Union::Same | Union::Equal | Union::Theirs => ours.note_within(theirs),
        Union::New(tree) => [ours, theirs].iter().for_each(|it| it.note_within(tree)),
    }
    result
}

fn walk(ours: &Arc<Tree>, theirs: &Arc<Tree>) -> Union {
    use Union::{Equal, New, Ours, Same, Theirs};
    if !ours.holds(theirs.first) && !theirs.holds(ours.first) {
        return New(link(ours.clone(), theirs.clone()));
    }
    match (&ours.content, &theirs.content) {
        (Content::Times(a), Content::Times(b)) => {
            let pairs = || a.iter().zip(b.iter());
            let compare = |(ahead, behind), (a, b)| (ahead | (a > b), behind | (a < b));
            match pairs().fold((false, false), compare) {
                (false, false) => Equal,
                (true, false) => Ours,
                (false, true) => Theirs,
                (true, true) => {
                    let times = std::array::from_fn(|index| a[index].max(b[index]));
                    ours.with(Content::Times(Box::new(times)))
                }
            }
        }
        (Content::Halves(a), Content::Halves(b)) if ours.span == theirs.span => {
            match (union(&a[0], &b[0]), union(&a[1], &b[1])) {
                (Same | Equal, Same | Equal) => Equal,
                (Same | Equal | Theirs, Same | Equal | Theirs) => Theirs,
                (Same | Ours, Same | Ours) => Ours,
                (low, high) => ours.with(Content::Halves([
                    low.pick(&a[0], &b[0]),
                    high.pick(&a[1], &b[1]),
                ])),
            }
        }
        (Content::Halves(halves), _) if ours.span > theirs.span => {
            absorb(ours, halves, theirs).unwrap_or(Ours)
        }
        (_, Content::Halves(halves)) => absorb(theirs, halves, ours).unwrap_or(Theirs),
        (Content::Halves(_), Content::Times(_)) => unreachable!("a branch is wider than a leaf"),
    }
}

/// Adds `narrow` to the half of `wide` that it falls in. None if that adds nothing.
fn absorb(wide: &Tree, halves: &[Arc<Tree>; 2], narrow: &Arc<Tree>) -> Option<Union> {
    let index = wide.half_of(narrow.first);
    match union(&halves[index], narrow) {
        Union::Same | Union::Equal | Union::Ours => None,
        grown => {
            let mut copy = halves.clone();
            copy[index] = grown.pick(&halves[index], narrow);
            Some(wide.with(Content::Halves(copy)))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn behaves_like_a_plain_map() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut maps = vec![(ClockMap::default(), HashMap::<u64, Time>::new()); 6];
        for _ in 0..4000 {
            let (source, model) = maps[random.usize(..6)].clone();
            let (map, plain) = &mut maps[random.usize(..6)];
            let mut changes = vec![(random.u64(..300), Time::from_bits(random.u64(1..50)))];
            match random.u8(..20) {
                0 => (*map, *plain, changes) = Default::default(),
                1..5 => {
                    map.join(&source);
                    changes = model.into_iter().collect();
                }
                5 => {
                    let (earlier, known) = (map.clone(), plain.clone());
                    *map = ClockMap::EMPTY;
                    map.join_news(&source, &earlier, 64);
                    plain.clear();
                    changes = model.into_iter().collect();
                    changes.retain(|(key, time)| *key >= 64 && Some(time) > known.get(key));
                }
                _ => drop(map.raise(changes[0].0, changes[0].1)),
            }
            for (key, time) in changes {
                let known = plain.entry(key).or_default();
                *known = time.max(*known);
            }
            assert!(
                (0..300).all(|key| map.get(key) == plain.get(&key).copied().unwrap_or_default())
            );
        }
    }
}
