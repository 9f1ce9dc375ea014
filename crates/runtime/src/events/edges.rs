//! Releases and acquires that adapters state themselves. The acquire says which order has the edge.

use fastracer_core::detector::Atomic;
pub use fastracer_core::detector::EdgeKind;
use fastracer_core::order::Strength;
use fastracer_core::sync::Variable;
use fastracer_core::tasks;

use super::{steering, task_event};
use crate::engines::Clock;
use crate::platform::{local_word, stack_pointer};
use crate::shadow::objects::{self, LockRef, Object};
use crate::thread::{self, Context, Entered, Task};

type CoreTask = fastracer_core::detector::Task<LockRef>;

#[derive(Clone, Default)]
pub struct Message {
    core: tasks::Message,
    in_engine: Clock,
}

impl Message {
    pub fn merge(&mut self, other: &Self) {
        self.core.merge(&other.core);
        self.in_engine.merge(&other.in_engine);
    }

    pub fn is_empty(&self) -> bool {
        self.core.is_empty()
    }
}

local_word! {
    fn edge_count
}

/// Grows whenever the thread takes a lock, states a release, or learns something by an acquire.
pub fn edges() -> usize {
    edge_count().get()
}

#[inline(always)]
pub(super) fn count_edge() {
    edge_count().update(|count| count.wrapping_add(1));
}

/// What an offer is to the core.
pub(super) const UPDATE: Atomic = Atomic {
    loads: true,
    stores: true,
    acquires: false,
    releases: true,
    is_blind: false,
};

pub fn release(address: usize) {
    release_by(address, CoreTask::release);
}

/// The task is about to run a one-time initialiser. It follows the attempts that failed.
pub fn begin_initialiser(address: usize) {
    acquire(address);
    task_event(|_, task| task.core.begin_initialiser());
}

/// It has ended, or failed. Whoever passes it calls [`acquire`].
pub fn end_initialiser(address: usize) {
    release_by(address, CoreTask::end_initialiser);
}

/// A release that is only ever [observed](observe), and so may be described more cheaply.
pub fn offer(address: usize) {
    release_by(address, |task, context, variable| {
        task.store(context, variable, UPDATE)
    });
}

#[inline]
fn release_by(address: usize, rule: fn(&mut CoreTask, &mut Context, &mut Variable)) {
    count_edge();
    steering::before_releasing();
    task_event(|entered, task| {
        // All that comes later follows a task that is alone.
        if task.core.is_alone || entered.thread.ignores_edges.get() {
            return;
        }
        entered.share_stack(stack_pointer());
        if let Some(object) = entered.objects.find_or_make(address) {
            let content = &mut *object.content();
            object.bump_version();
            rule(&mut task.core, &mut entered.context, &mut content.variable);
            if let Some(clock) = Clock::within(&mut content.other) {
                task.in_engine.store(clock, true);
            }
        }
    });
}

/// An edge that every schedule has.
pub fn acquire(address: usize) {
    acquire_as(address, None);
}

/// An edge that this run has, as when the task takes one message out of several.
pub fn observe(address: usize, kind: EdgeKind, pc: usize) {
    acquire_as(address, Some((kind, pc)));
}

fn acquire_as(address: usize, observed: Option<(EdgeKind, usize)>) {
    if let Some(object) = objects::find(address).filter(|_| !thread::current().ignores_edges.get())
    {
        task_event(|entered, task| acquire_from(entered, task, (address, object), observed));
    }
}

fn acquire_from(
    entered: &mut Entered,
    task: &mut Task,
    (address, object): (usize, &Object),
    observed: Option<(EdgeKind, usize)>,
) {
    let content = &mut *object.content();
    let strength = observed.map_or(Strength::Guaranteed, |_| Strength::Observed);
    let is_news = (task.core).acquire(&mut entered.context, &mut content.variable, strength);
    if is_news {
        count_edge();
    }
    if let Some((kind, pc)) = observed.filter(|_| is_news) {
        entered.note_edge(task, kind, address, pc);
    }
    if let Some(clock) = Clock::within(&mut content.other) {
        task.in_engine.load(clock, true);
    }
}

/// The task has constructed storage for its thread. The thread's other tasks get that with no edge,
/// but their children may run anywhere, and so [need one](follow_constructions).
pub fn constructed_for_thread() {
    offer(edge_of_constructions());
}

/// For a task that is about to spawn.
#[inline]
pub(super) fn follow_constructions(entered: &mut Entered, task: &mut Task, pc: usize) {
    if task.core.holds_a_thread()
        && let Some(object) = objects::find(edge_of_constructions())
    {
        acquire_from(entered, task, (0, object), Some((EdgeKind::Thread, pc)));
    }
}

fn edge_of_constructions() -> usize {
    std::ptr::from_ref(thread::current()) as usize
}

/// While this is on, the thread's releases, acquires and atomics order nothing.
pub fn ignore_edges(ignore: bool) {
    super::thread_event(|entered| entered.thread.ignores_edges.set(ignore));
}

/// What the current task did so far, as a value, for edges that have no address.
pub fn send() -> Message {
    let sent = task_event(|entered, task| {
        entered.share_stack(stack_pointer());
        let mut in_engine = Clock::default();
        task.in_engine.store(&mut in_engine, true);
        let core = task.core.send(&mut entered.context);
        Message { core, in_engine }
    });
    sent.unwrap_or_default()
}

/// An edge that every schedule has.
pub fn receive(message: &Message) {
    receive_as(message, Strength::Guaranteed);
}

/// An edge from work that the same thread did, and that another might have.
pub fn receive_on_thread(message: &Message, pc: usize) {
    receive_as(message, Strength::Observed);
    task_event(|entered, task| entered.note_edge(task, EdgeKind::Thread, 0, pc));
}

fn receive_as(message: &Message, strength: Strength) {
    if !message.is_empty() {
        task_event(|entered, task| {
            task.core
                .receive(&mut entered.context, &message.core, strength);
            task.in_engine.load(&message.in_engine, true);
        });
    }
}

pub fn fence(acquire: bool, release: bool, pc: usize) {
    task_event(|entered, task| {
        task.in_engine.fence(acquire, release);
        if acquire {
            entered.thread.atomics.note_acquire_fence();
        }
        if acquire && task.core.acquire_fence(&mut entered.context) {
            count_edge();
            entered.note_edge(task, EdgeKind::Atomic, 0, pc);
        }
        if release && !task.core.is_alone {
            entered.share_stack(stack_pointer());
            task.core.release_fence(&mut entered.context);
        }
    });
}

/// The task is about to take a lock, or to draw a value that another task will not get.
#[inline(always)]
pub fn before_synchronising() {
    let thread = thread::current();
    if thread.has_task.get() {
        thread.synchronisations.update(|count| count + 1);
        count_edge();
        if steering::is_on() {
            task_event(|entered, task| steering::delay(entered, task));
        }
    }
}

/// How often the thread has done that.
pub fn synchronisations() -> u64 {
    thread::current().synchronisations.get()
}
