//! What the sections of one lock leave for later ones.
//!
//! A lock by itself orders nothing. A section *follows* the lock's earlier sections, in the observed
//! order, once what it does may depend on having come after one of them.

use std::sync::Arc;

use super::{Budget, Demand};
use crate::deadlocks::Requests;
use crate::order::{Epoch, EpochRef, Knowledge, Node, Strength, Summary, Time};
use crate::tasks::{Message, Precision, Sending, Task};
use crate::update;

/// A way to a lock that many tasks share.
pub trait SharedLock: Clone {
    /// None if the lock is gone.
    fn with<T>(&self, work: impl FnOnce(&mut Lock) -> T) -> Option<T>;
}

#[derive(Default)]
pub struct Lock {
    /// The ends of the exclusive sections, and of the shared ones.
    ends: [Message; 2],
    /// Some section released or spawned, so another may follow its beginning.
    had_open_section: bool,
    /// Some section may have enclosed another task's accesses, which no history shows as guarded.
    had_enclosing_section: bool,
    /// Some section's accesses were not seen, so any other may depend on it.
    is_opaque: bool,
    overlaps: Overlaps,
    spawner: Option<Box<Spawner>>,
    /// The node and iteration of the latest section, if that followed all earlier ones. `ends` keeps
    /// the node alive.
    latest: Option<(usize, u16)>,
    pub(crate) demand: Demand,
    pub requests: Option<Box<Requests>>,
}

/// How sections overlapped those on other locks. In lock coupling, a task takes the next lock before it
/// lets go of the last. That keeps it from one that holds the first, and has drained the second.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Overlaps {
    /// One that began within it ended within it.
    pub had_inner: bool,
    /// It went on after one that it began within.
    pub outlived_outer: bool,
}

/// The latest section that spawned.
struct Spawner {
    began: Epoch,
    shared: bool,
    ended: Message,
}

/// What it takes for a section to follow the earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    /// It does so already.
    Nothing,
    /// Any edge at all. A section that follows another's beginning follows its end too.
    Edge,
    /// An access that depends on one of theirs.
    Dependence,
}

pub(crate) struct Section<L> {
    pub lock: L,
    pub serial: u64,
    pub address: usize,
    pub shared: bool,
    /// It is held through a value that may go to another task.
    pub is_movable: bool,
    /// How often the task has taken the lock again.
    pub depth: u32,
    pub need: Need,
    pub has_released: bool,
    /// It has learnt of other tasks since it released, as a client does that waits for a server.
    pub encloses: bool,
    pub overlaps: Overlaps,
    pub earlier_overlaps: Overlaps,
    /// An earlier task of its member took the lock.
    pub is_inherited: bool,
    /// Its lock is known to be opaque.
    pub is_opaque: bool,
    pub began: Time,
    /// Where the lock was taken, or 0.
    pub site: u32,
    /// The node of that time, once the section has spawned. Counting it costs too much before.
    pub spawned_from: Option<Arc<Node>>,
}

impl<L: SharedLock> Section<L> {
    #[inline]
    pub fn make_opaque(&mut self) {
        if !std::mem::replace(&mut self.is_opaque, true) {
            self.lock.with(|lock| lock.is_opaque = true);
        }
    }
}

#[inline]
fn place_of(task: &Task) -> (usize, u16) {
    let EpochRef { node, time } = task.epoch();
    (Arc::as_ptr(node) as usize, time.iteration())
}

impl Lock {
    /// Returns None if the section must follow the earlier ones at once.
    #[inline]
    pub(crate) fn enter(&self, task: &mut Task, shared: bool, budget: &Budget) -> Option<Need> {
        if let Some(spawner) = self.spawner.as_deref().filter(|it| !(shared && it.shared))
            && spawner.began.as_ref().order(task.now()).is_guaranteed()
        {
            task.acquire(&spawner.ended, Strength::Guaranteed);
        }
        let known = &task.now().known;
        match self.had_open_section {
            _ if self.is_opaque || known.summary().has(Summary::PEEKED) => None,
            _ if self.had_enclosing_section || self.demand.is_busy(budget) => None,
            true => (!known.has_edges()).then_some(Need::Edge),
            false => Some(Need::Dependence),
        }
    }

    /// The ends of the sections that one of this task would come after, and may not follow yet.
    #[inline]
    fn ends_before(&self, task: &Task, shared: bool) -> &[Message] {
        match self.latest == Some(place_of(task)) {
            true => &[],
            false => &self.ends[..2 - usize::from(shared)],
        }
    }

    /// Returns whether the task learnt anything.
    #[inline]
    pub(crate) fn follow(&mut self, task: &mut Task, shared: bool) -> bool {
        let ends = self.ends_before(task, shared).iter();
        let is_news = ends.fold(false, |any, it| task.acquire(it, Strength::Observed) | any);
        self.demand.note(is_news);
        is_news
    }

    /// Adds what [`Self::follow`] would teach the task.
    #[inline]
    pub(crate) fn teach(&self, task: &Task, shared: bool, known: &mut Knowledge) {
        let ends = self.ends_before(task, shared).iter();
        (ends.filter(|it| !task.follows(it))).for_each(|it| it.teach(known, Strength::Observed));
    }

    #[inline]
    pub(crate) fn leave<L>(&mut self, section: &Section<L>, task: &Task, sending: &Sending) {
        let precision = sending.precision;
        self.ends[usize::from(section.shared)].add_release(task, sending, Strength::Observed);
        let is_open = section.has_released || section.spawned_from.is_some();
        let knows_all = section.need == Need::Nothing && !(section.shared || is_open);
        let is_named = precision != Precision::Coarse;
        update(&mut self.latest, |_| {
            (knows_all && is_named).then(|| place_of(task))
        });
        update(&mut self.had_open_section, |it| it | is_open);
        update(&mut self.overlaps, |it| Overlaps {
            had_inner: it.had_inner | section.overlaps.had_inner,
            outlived_outer: it.outlived_outer | section.overlaps.outlived_outer,
        });
        update(&mut self.had_enclosing_section, |it| it | section.encloses);
        if let Some(node) = section.spawned_from.clone() {
            let mut ended = Message::default();
            ended.add_past_of(task, precision, Strength::Guaranteed);
            let (time, shared) = (section.began, section.shared);
            let began = Epoch { node, time };
            let earlier = self.spawner.replace(Box::new(Spawner {
                began,
                shared,
                ended,
            }));
            self.is_opaque |= earlier.is_some();
        }
    }

    /// A task lets go of the lock for another that took it.
    pub(crate) fn leave_for_other(&mut self, task: &Task, sending: &Sending) {
        self.ends[0].add_release(task, sending, Strength::Observed);
        (self.is_opaque, self.latest) = (true, None);
        self.requests.get_or_insert_default().change_hands();
    }

    #[inline]
    pub(crate) fn is_opaque(&self) -> bool {
        self.is_opaque
    }

    #[inline]
    pub(crate) fn overlaps(&self) -> Overlaps {
        self.overlaps
    }

    /// Whether a section that followed the earlier ones would follow `epoch`.
    pub fn includes(&self, epoch: EpochRef) -> bool {
        self.ends.iter().any(|it| it.includes(epoch))
    }

    /// For the lock that stands for a thread: what its sections had acquired.
    pub(crate) fn left_by_sections(&mut self) -> &mut Message {
        &mut self.ends[0]
    }

    /// For the same: the past of the thread's own task, from before it ran others.
    pub(crate) fn left_by_thread(&mut self) -> &mut Message {
        &mut self.ends[1]
    }
}
