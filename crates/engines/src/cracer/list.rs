//! A concurrent order-maintenance list: insert beside an element, and ask which of two comes first.
//!
//! It has two levels (Dietz and Sleator). An insertion locks one group. A full group is split, and
//! the top level relabelled where it is too dense (Bender and others), under the list's lock.
//! Queries take no lock, and retry if a split ran meanwhile. Relabelling is serial, as in the
//! FastRacer paper's version of C-RACER, but here its time counts.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

use crate::link::{Link, Node, back_off, locked};

/// After a split, labels are 2^58 apart. Each insertion at most halves a gap, so a group fills
/// before its labels run out.
const GROUP_CAPACITY: usize = 64;
const SPACING: u64 = 1 << 58;
/// A range of 2^i top-level labels may hold this to the power of i groups.
const DENSITY_BASE: f64 = 1.5;
const TOP_BITS: u32 = 62;

#[derive(Default)]
pub struct Element {
    group: Link<Group>,
    label: AtomicU64,
}

struct Group {
    label: AtomicU64,
    members: Mutex<Vec<&'static Element>>,
}

#[derive(Clone, Copy)]
pub enum Side {
    Before,
    After,
}

pub struct List {
    /// Odd during a split.
    version: AtomicU64,
    groups: Mutex<BTreeMap<u64, Node<Group>>>,
}

impl Element {
    #[inline]
    fn group(&self) -> Node<Group> {
        self.group
            .get()
            .expect("an element is inserted before it is used")
    }

    #[inline]
    fn position(&self) -> (u64, u64) {
        (self.group().label.load(Relaxed), self.label.load(Relaxed))
    }
}

fn space_out(members: &[&'static Element], group: Node<Group>) {
    for (member, rank) in members.iter().zip(1..) {
        member.label.store(rank * SPACING, Relaxed);
        member.group.set(group);
    }
}

impl List {
    pub fn starting_with(first: &'static Element) -> Self {
        let group = Node::new(Group {
            label: 0.into(),
            members: vec![first].into(),
        });
        space_out(&[first], group);
        Self {
            version: 0.into(),
            groups: BTreeMap::from([(0, group)]).into(),
        }
    }

    #[inline]
    pub fn is_before(&self, a: &Element, b: &Element) -> bool {
        let mut tries = 0;
        loop {
            let version = self.version.load(Acquire);
            let answer = a.position() < b.position();
            fence(Acquire); // Pairs with the fence in `split`.
            if version.is_multiple_of(2) && self.version.load(Relaxed) == version {
                return answer;
            }
            back_off(&mut tries);
        }
    }

    pub fn insert(&self, new: &'static Element, side: Side, neighbour: &Element) {
        loop {
            let group = neighbour.group();
            let mut members = locked(&group.get().members);
            if neighbour.group() != group {
                continue;
            }
            if members.len() == GROUP_CAPACITY {
                self.split(group, &mut members);
                continue;
            }
            let label_of = |member: &&Element| member.label.load(Relaxed);
            let index = members.partition_point(|member| label_of(member) < label_of(&neighbour))
                + side as usize;
            let low = members[..index].last().map_or(0, label_of);
            let high = members.get(index).map_or(u64::MAX, label_of);
            if high - low < 2 {
                self.split(group, &mut members);
                continue;
            }
            new.label.store(low.midpoint(high), Relaxed);
            new.group.set(group);
            return members.insert(index, new);
        }
    }

    #[cold]
    fn split(&self, group: Node<Group>, members: &mut Vec<&'static Element>) {
        let upper = members.split_off(members.len().div_ceil(2));
        let next = Node::new(Group {
            label: 0.into(),
            members: upper.into(),
        });
        let upper = locked(&next.get().members);
        let mut groups = locked(&self.groups);
        let version = self.version.fetch_add(1, Relaxed);
        fence(Release); // A query that sees a new label also sees the odd version.
        place_after(&mut groups, group.label.load(Relaxed), next);
        space_out(members, group);
        space_out(&upper, next);
        self.version.store(version + 2, Release);
    }
}

fn place_after(groups: &mut BTreeMap<u64, Node<Group>>, label: u64, new: Node<Group>) {
    let following = groups
        .range(label + 1..)
        .next()
        .map_or(1 << TOP_BITS, |(&next, _)| next);
    if following - label > 1 {
        new.label.store(label.midpoint(following), Relaxed);
        groups.insert(label.midpoint(following), new);
        return;
    }
    let around = |bits: u32| (label >> bits << bits)..((label >> bits) + 1) << bits;
    let is_sparse = |&bits: &u32| {
        (groups.range(around(bits)).count() + 1) as f64 <= DENSITY_BASE.powi(bits as i32)
    };
    let range = around((1..TOP_BITS).find(is_sparse).unwrap_or(TOP_BITS));
    let mut moved: Vec<Node<Group>> = groups
        .range(range.clone())
        .map(|(_, &group)| group)
        .collect();
    for group in &moved {
        groups.remove(&group.label.load(Relaxed));
    }
    moved.insert(
        moved.partition_point(|group| group.label.load(Relaxed) <= label),
        new,
    );
    let gap = (range.end - range.start) / moved.len() as u64;
    for (group, rank) in moved.into_iter().zip(0..) {
        group.label.store(range.start + rank * gap, Relaxed);
        groups.insert(range.start + rank * gap, group);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn element() -> &'static Element {
        Node::new(Element::default()).get()
    }

    /// Each thread grows a stretch of its own, mostly at one spot, which forces relabelling.
    #[test]
    fn concurrent_insertions_keep_the_order_of_a_plain_vector() {
        let (first, second) = (element(), element());
        let list = List::starting_with(first);
        list.insert(second, Side::After, first);
        let grow = |start: &'static Element| {
            let mut plain = vec![start];
            for count in 1..20_000usize {
                let at = if count % 8 == 0 {
                    count * 7919 % 10_007 % count
                } else {
                    count / 3
                };
                let (new, side) = (element(), [Side::Before, Side::After][count / 500 % 2]);
                list.insert(new, side, plain[at]);
                plain.insert(at + side as usize, new);
                assert!(list.is_before(plain[at], plain[at + 1]));
            }
            plain
        };
        let all = std::thread::scope(|scope| {
            let threads = [first, second].map(|start| scope.spawn(move || grow(start)));
            threads.map(|thread| thread.join().unwrap()).concat()
        });
        assert!(all.windows(2).all(|pair| list.is_before(pair[0], pair[1])));
        assert!(!all.windows(2).any(|pair| list.is_before(pair[1], pair[0])));
    }
}
