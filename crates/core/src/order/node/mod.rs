//! A node of the task graph: a task, or a bag of tasks that are joined together.

mod bag;
mod place;
mod task;
mod trace;

use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{
    AtomicBool, AtomicI64, AtomicPtr, AtomicU8, AtomicU16, AtomicU32, AtomicU64,
};
use std::sync::{Arc, Mutex, OnceLock};

use smallvec::SmallVec;

use super::{Epoch, EpochRef, Knowledge, Stamp, Time};

/// The stride of a loop whose labels follow no rule.
const IRREGULAR: i64 = i64::MIN;

/// Nodes point only at what comes before them or joins them, so one is freed as soon as no history
/// and no running task needs it.
pub struct Node {
    /// A task's parent. For a bag, an epoch that is bound to follow it.
    anchor: Option<Epoch>,
    /// A task's bag, or the moment that joined a bag.
    next: OnceLock<Epoch>,
    /// Gives its [`place`] in clock maps.
    number: AtomicU64,
    pub(crate) stamp: Stamp,
    traces: AtomicU8,
    /// They hold for the times up to this one.
    traced_until: AtomicU64,
    role: Role,
}

enum Role {
    Task(TaskNode),
    Bag(BagNode),
}

struct TaskNode {
    depth: u32,
    /// The iteration that runs now. All earlier ones are over, and none of them spawned.
    iteration: AtomicU16,
    /// Tells the task from others in a way that holds for the next run too. 0 is none.
    name: AtomicU32,
    /// Not 0 in a series of loops whose iterations each follow that of the same number before.
    series: AtomicU32,
    /// An ancestor, chosen so that any other is a logarithmic number of jumps away.
    jump: Option<Ancestor>,
    /// One for the task while it runs, and one for each child with a running descendant.
    pending: AtomicU64,
    /// The latest time that has a way out other than `next`.
    leak: AtomicU64,
    /// Labels are known from this iteration on.
    first_labelled: AtomicU16,
    first_label: AtomicI64,
    stride: AtomicI64,
}

struct BagNode {
    /// The anchor holds only if the task that it names waits for this group.
    anchor_is_a_guess: bool,
    guess_was_used: AtomicBool,
    guess_is_withdrawn: AtomicBool,
    /// No one but the task in `next` will ever wait for it.
    single: AtomicBool,
    /// What its ended tasks knew, and the sum of their balances.
    estate: Mutex<(Knowledge, u64)>,
    has_estate: AtomicBool,
    /// Null, or a `next` further along a chain of sealed links, which keeps it alive.
    shortcut: AtomicPtr<Epoch>,
}

#[derive(Clone, Copy)]
struct Ancestor(NonNull<Node>);

// SAFETY: stands for a shared reference to a `Node`, which is `Sync`.
unsafe impl Send for Ancestor {}
// SAFETY: as above.
unsafe impl Sync for Ancestor {}

impl Node {
    pub(crate) fn task(parent: Option<Epoch>, home: Arc<Node>) -> Arc<Self> {
        let above = parent.as_ref().map(|parent| &*parent.node);
        if let Some(task) = above.and_then(Node::as_task) {
            task.pending.fetch_add(1, Relaxed);
        }
        let task = TaskNode {
            depth: above.map_or(0, |above| above.depth() + 1),
            iteration: AtomicU16::new(0),
            name: AtomicU32::new(0),
            series: AtomicU32::new(0),
            jump: above.map(|above| Ancestor(above.jump_for_child().into())),
            pending: AtomicU64::new(1),
            leak: AtomicU64::new(0),
            first_labelled: AtomicU16::new(1),
            first_label: AtomicI64::new(0),
            stride: AtomicI64::new(IRREGULAR),
        };
        Arc::new(Self {
            anchor: parent,
            next: OnceLock::from(Epoch {
                node: home,
                time: Time::START,
            }),
            number: AtomicU64::new(0),
            stamp: Stamp::default(),
            traces: AtomicU8::new(0),
            traced_until: AtomicU64::new(0),
            role: Role::Task(task),
        })
    }

    /// A bag that is closed once, no later than `promise`.
    pub(crate) fn bag(promise: Option<Epoch>) -> Arc<Self> {
        Self::new_bag(promise, false)
    }

    /// A bag that any task may wait for. It will probably be closed by `guess`.
    pub(crate) fn group_bag(guess: Epoch) -> Arc<Self> {
        Self::new_bag(Some(guess), true)
    }

    fn new_bag(anchor: Option<Epoch>, of_group: bool) -> Arc<Self> {
        Arc::new(Self {
            anchor,
            next: OnceLock::new(),
            number: AtomicU64::new(0),
            stamp: Stamp::default(),
            traces: AtomicU8::new(0),
            traced_until: AtomicU64::new(0),
            role: Role::Bag(BagNode {
                anchor_is_a_guess: of_group,
                guess_was_used: AtomicBool::new(false),
                guess_is_withdrawn: AtomicBool::new(false),
                single: AtomicBool::new(!of_group),
                estate: Mutex::default(),
                has_estate: AtomicBool::new(false),
                shortcut: AtomicPtr::default(),
            }),
        })
    }

    #[inline]
    fn as_task(&self) -> Option<&TaskNode> {
        match &self.role {
            Role::Task(task) => Some(task),
            Role::Bag(_) => None,
        }
    }

    #[inline]
    fn as_bag(&self) -> Option<&BagNode> {
        match &self.role {
            Role::Task(_) => None,
            Role::Bag(bag) => Some(bag),
        }
    }

    #[inline]
    pub(crate) fn is_bag(&self) -> bool {
        self.as_bag().is_some()
    }

    /// The next epoch, if all that follows the node so far follows that too.
    #[inline]
    pub(super) fn only_way_out(&self) -> Option<EpochRef<'_>> {
        match &self.role {
            Role::Task(task) => self.next().filter(|_| task.leak.load(Relaxed) == 0),
            Role::Bag(_) if !self.is_single() => None,
            // Children that are left to a scope may yet be waited for sooner.
            Role::Bag(_) => (self.next()).or_else(|| self.promise().filter(|it| !it.node.is_bag())),
        }
    }

    #[inline]
    pub(crate) fn next(&self) -> Option<EpochRef<'_>> {
        self.next.get().map(Epoch::as_ref)
    }

    /// If `time` is sealed, a later epoch that has the same successors.
    #[inline(always)]
    pub(super) fn past_seal(&self, time: Time) -> Option<&Epoch> {
        if !self.is_sealed_at(time) {
            return None;
        }
        // SAFETY: a shortcut lies in a node that this one's links keep alive.
        let shortcut = |bag: &BagNode| unsafe { bag.shortcut.load(Acquire).as_ref() };
        self.as_bag().and_then(shortcut).or_else(|| self.next.get())
    }

    /// A task's bag.
    #[inline]
    pub(crate) fn home(&self) -> Option<&Arc<Node>> {
        self.next.get().map(|home| &home.node)
    }

    /// Whether all that follows `time` is reached through `next`.
    #[inline]
    pub(super) fn is_sealed_at(&self, time: Time) -> bool {
        match &self.role {
            Role::Bag(bag) => bag.single.load(Acquire),
            Role::Task(task) if time.iteration() < task.iteration.load(Acquire) => true,
            Role::Task(task) => {
                task.pending.load(Acquire) == 0 && time.bits() > task.leak.load(Relaxed)
            }
        }
    }

    /// Whether the code that ran at `time`, and all that it spawned, has ended.
    #[inline]
    pub(super) fn is_over_at(&self, time: Time) -> bool {
        self.as_task().is_none_or(|task| {
            time.iteration() < task.iteration.load(Acquire) || task.pending.load(Acquire) == 0
        })
    }
}

impl Node {
    #[inline(always)]
    fn take_links(&mut self) -> [Option<Epoch>; 2] {
        [self.anchor.take(), self.next.take()]
    }
}

impl Drop for Node {
    /// Chains of nodes are as long as the program's recursion, so they are freed in a loop.
    fn drop(&mut self) {
        if self.anchor.is_none() && self.next.get().is_none() {
            return;
        }
        let is_last = |link: &Epoch| Arc::strong_count(&link.node) == 1;
        let mut orphans = SmallVec::<[Arc<Node>; 8]>::new();
        let mut links = self.take_links();
        loop {
            // One that another thread lets go of just now is freed by recursion, which is rare.
            for link in links {
                if let Some(link) = link.filter(is_last) {
                    orphans.push(link.node);
                }
            }
            let Some(orphan) = orphans.pop() else { return };
            links = match Arc::into_inner(orphan) {
                Some(mut node) => node.take_links(),
                None => Default::default(),
            };
        }
    }
}
