//! What precedes a task beyond what the task tree shows, in each of the two orders.

use super::clock_map::ClockMap;
use super::{EpochRef, Node, Order, Point, Time};

/// Which order an edge belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    /// Every schedule has it.
    Guaranteed,
    /// This run had it.
    Observed,
}

/// A set of threads. Some share a bit, which can only lower a grade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Threads(u32);

impl Threads {
    pub const BITS: usize = 30;
    pub(crate) const ALL: Self = Self((1 << Self::BITS) - 1);

    #[inline]
    pub fn of(index: usize) -> Self {
        Self(1 << (index % Self::BITS))
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    #[must_use]
    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub(crate) fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// The part of the observed order that takes no clock. It only ever says too much.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Summary(u64);

const FOLLOWED_SHIFT: usize = 3;
const HELD_SHIFT: usize = FOLLOWED_SHIFT + Threads::BITS;

impl Summary {
    /// It follows some coarse release, and so is assumed to follow all.
    pub const COARSE: Self = Self(1);
    /// It has learnt something through an access that orders nothing, such as a relaxed load. That
    /// may be why one of its sections comes after another.
    pub const PEEKED: Self = Self(2);
    /// It follows a clock that has stopped, and so is assumed to follow everything.
    pub(crate) const STOPPED: Self = Self(4);

    /// It follows the earlier sections on these threads.
    #[inline]
    pub fn following(threads: Threads) -> Self {
        Self(u64::from(threads.0) << FOLLOWED_SHIFT)
    }

    /// Some task in its past held one of these threads.
    #[inline]
    pub fn holding(threads: Threads) -> Self {
        Self(u64::from(threads.0) << HELD_SHIFT)
    }

    #[inline]
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    #[inline]
    pub fn followed(self) -> Threads {
        Threads((self.0 >> FOLLOWED_SHIFT) as u32 & ((1 << Threads::BITS) - 1))
    }

    #[inline]
    pub fn held(self) -> Threads {
        Threads((self.0 >> HELD_SHIFT) as u32)
    }
}

/// Whether it is a moment of an iteration, or of a task that may never get much further.
#[inline]
fn is_brief(time: Time) -> bool {
    time.iteration() != 0 || time.clock() <= 64
}

#[inline]
fn precedes_coarse(node: &Node, time: Time) -> bool {
    node.has_trace_at(Node::RELEASED, time)
        || (is_brief(time) && node.has_trace_at(Node::LEARNT, time))
}

/// Past a coarse release, a clock gets this many of an epoch's ancestors, and the rest count as released.
/// It drops the brief ones again and again, and a line of tasks can have any length.
const NAMED_ANCESTORS: usize = 8;

/// The keys of stretches are hashes from here on, above those of nodes.
const STRETCH_KEYS: u64 = 1 << 61;

fn key_of_stretch(node: u64, stretch: u64) -> u64 {
    crate::mix(crate::mix(0, node), stretch) >> 3 | STRETCH_KEYS
}

/// Stays empty in programs that only fork and join.
#[derive(Clone, Default)]
pub struct Knowledge {
    guaranteed: ClockMap,
    /// What precedes only in this run. It need not repeat `guaranteed`.
    observed: ClockMap,
    /// The same for [brief](is_brief) moments, of which there may be any number. Past a coarse
    /// release they go, since whoever follows that is assumed to follow them all.
    brief: ClockMap,
    summary: Summary,
}

impl Knowledge {
    pub const fn new() -> Self {
        Self {
            guaranteed: ClockMap::EMPTY,
            observed: ClockMap::EMPTY,
            brief: ClockMap::EMPTY,
            summary: Summary(0),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.has_clocks() && self.summary.0 == 0
    }

    #[inline]
    pub(crate) fn has_clocks(&self) -> bool {
        !(self.guaranteed.is_empty() && self.observed.is_empty() && self.brief.is_empty())
    }

    /// Whether anything precedes the task other than by spawns and joins.
    #[inline]
    pub(crate) fn has_edges(&self) -> bool {
        self.has_clocks()
            || self.summary.0 & (Summary::COARSE.0 | Summary::STOPPED.0) != 0
            || !self.summary.followed().is_empty()
    }

    #[inline]
    pub fn summary(&self) -> Summary {
        self.summary
    }

    #[inline]
    pub(crate) fn add(&mut self, summary: Summary) {
        crate::update(&mut self.summary.0, |bits| bits | summary.0);
    }

    /// A quick test that implies equality.
    #[inline]
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.guaranteed.is(&other.guaranteed)
            && self.observed.is(&other.observed)
            && self.brief.is(&other.brief)
            && self.summary == other.summary
    }

    /// What this alone says of an epoch, whatever follows that.
    #[inline]
    pub(super) fn order_of(&self, EpochRef { node, time }: EpochRef) -> Order {
        let place = node.place_of(time);
        match place.map(|(place, _)| (place.key, place.to_clock(time))) {
            Some((key, at)) if at.leads_to(self.guaranteed.get(key)) => Order::Guaranteed,
            Some(_) if self.has_stretch(node, time) => Order::Guaranteed,
            Some((key, at)) if at.leads_to(self.observed_time(key)) => Order::Observed,
            _ if self.summary.has(Summary::COARSE) && precedes_coarse(node, time) => Order::Assumed,
            _ if self.summary.has(Summary::STOPPED) => Order::Assumed,
            _ => Order::Parallel,
        }
    }

    #[inline]
    fn has_stretch(&self, node: &Node, time: Time) -> bool {
        let end = |number| self.guaranteed.get(key_of_stretch(number, time.stretch()));
        node.has_trace_at(Node::STRETCHED, time) && node.number().is_some_and(|it| time <= end(it))
    }

    /// Adds to the guaranteed order what a task did from `start`, which begins a stretch, until `end`,
    /// and the stretches that it learnt meanwhile. The observed order must get all the past of `end`.
    pub(crate) fn learn_between(&mut self, start: &Point, end: &Point) {
        (self.guaranteed).join_news(&end.known.guaranteed, &start.known.guaranteed, STRETCH_KEYS);
        let (start, end) = (start.epoch.time, &end.epoch);
        end.node.leave_own_trace(Node::STRETCHED, end.time);
        let number = end.node.assign_number();
        for stretch in start.stretch()..=end.time.stretch() {
            (self.guaranteed).raise(key_of_stretch(number, stretch), end.time);
        }
    }

    /// The latest time of its node, from `start` on, that is known to precede only in this run.
    #[inline]
    pub(crate) fn observed_time_from(&self, start: EpochRef) -> Time {
        match start.node.place_of(start.time) {
            Some((place, end)) => place.to_node(self.observed_time(place.key)).min(end),
            None => Time::NEVER,
        }
    }

    #[inline]
    fn observed_time(&self, key: u64) -> Time {
        (self.observed.get(key)).max(self.brief.get(key))
    }

    #[inline]
    pub(crate) fn join(&mut self, other: &Self) {
        self.join_as(other, Strength::Guaranteed);
    }

    /// Adds what lies behind an edge of this strength.
    #[inline]
    pub(crate) fn join_as(&mut self, other: &Self, strength: Strength) {
        if !other.is_empty() {
            self.clocks(strength).join(&other.guaranteed);
            self.observed.join(&other.observed);
            self.add(other.summary);
            if !self.summary.has(Summary::COARSE) {
                self.brief.join(&other.brief);
            } else if !self.brief.is_empty() {
                self.brief = ClockMap::EMPTY;
            }
        }
    }

    /// Adds an epoch, and the moments at which its ancestors spawned it.
    pub(crate) fn learn(&mut self, epoch: EpochRef, strength: Strength) {
        let (mut node, mut time) = (&**epoch.node, epoch.time);
        let is_coarse = strength == Strength::Observed && self.summary.has(Summary::COARSE);
        let mut generations = 0;
        // A node that was known already came with its ancestors.
        while self.raise(node, time, strength) == Time::NEVER {
            let Some(parent) = node.parent() else { break };
            (node, time, generations) = (parent.node, parent.time, generations + 1);
            if is_coarse && generations == NAMED_ANCESTORS {
                return node.leave_trace_until(Node::RELEASED, time);
            }
        }
    }

    #[inline]
    fn raise(&mut self, node: &Node, time: Time, strength: Strength) -> Time {
        let clocks = match strength {
            Strength::Observed if is_brief(time) => {
                node.leave_own_trace(Node::LEARNT, time);
                &mut self.brief
            }
            _ => self.clocks(strength),
        };
        node.assign_number();
        let (place, _) = node.place_of(time).expect("it has a number");
        place.to_node(clocks.raise(place.key, place.to_clock(time)))
    }

    #[inline]
    fn clocks(&mut self, strength: Strength) -> &mut ClockMap {
        match strength {
            Strength::Guaranteed => &mut self.guaranteed,
            Strength::Observed => &mut self.observed,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::Epoch;
    use crate::tasks::{Message, Precision, Task};

    #[test]
    fn a_chain_of_tasks_has_one_place_and_loses_no_order() {
        let (mut parent, mut last) = (Task::root(), Message::default());
        let mut epochs = Vec::new();
        for _ in 0..100 {
            let mut task = parent.spawn();
            task.acquire(&last, Strength::Guaranteed);
            let sent = task.epoch().to_owned();
            last = Message::default();
            last.add_past_of(&task, Precision::Exact, Strength::Guaranteed);
            task.mark_release(Precision::Exact);
            epochs.push((sent, task.epoch().to_owned(), last.clone()));
            task.end();
        }
        let mut known = Knowledge::new();
        epochs[60].2.teach(&mut known, Strength::Guaranteed);
        let key = |it: &Epoch| it.node.place_of(it.time).map(|place| place.0.key);
        for (index, (sent, later, _)) in epochs.iter().enumerate() {
            assert_eq!(key(sent), key(&epochs[0].0));
            assert_eq!(known.order_of(sent.as_ref()).is_guaranteed(), index <= 60);
            assert_eq!(known.order_of(later.as_ref()), Order::Parallel);
        }
    }

    #[test]
    fn past_a_coarse_release_a_long_line_takes_few_places_and_loses_no_order() {
        let mut line = vec![Task::root()];
        for index in 0..100 {
            let child = line[index].spawn();
            line.push(child);
        }
        let mut known = Knowledge::new();
        known.add(Summary::COARSE);
        known.learn(line[100].epoch(), Strength::Observed);
        let mut spawns = line.iter().filter_map(|it| it.epoch().node.parent());
        assert!(spawns.all(|spawn| known.order_of(spawn).holds()));
        let named = line.iter().filter_map(|it| it.epoch().node.number());
        assert_eq!(named.count(), NAMED_ANCESTORS);
    }

    #[test]
    fn a_coarse_release_empties_the_clock_of_short_tasks_and_loses_no_order() {
        let mut parent = Task::root();
        let [short, mut long, unheard] = [(); 3].map(|()| parent.spawn());
        (0..100).for_each(|_| long.advance());
        let (mut known, mut coarse) = (Knowledge::new(), Knowledge::new());
        known.learn(short.epoch(), Strength::Observed);
        known.learn(long.epoch(), Strength::Observed);
        let orders =
            |it: &Knowledge| [&short, &long, &unheard].map(|task| it.order_of(task.epoch()));
        assert_eq!(
            orders(&known),
            [Order::Observed, Order::Observed, Order::Parallel]
        );

        coarse.add(Summary::COARSE);
        known.join(&coarse);
        assert!(known.brief.is_empty());
        assert_eq!(
            orders(&known),
            [Order::Assumed, Order::Observed, Order::Parallel]
        );
    }
}
