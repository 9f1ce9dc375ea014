//! Atomic operations and fences. Each runs together with the change to its variable's message.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fastracer_core::tasks::Message;

use super::Task;
use crate::check::slow::{self, Access};
use crate::check::{Op, fast};
use crate::platform;
use crate::shadow::objects::{self, Object};
use crate::thread::{self, Entered, Thread};

/// How many variables a task remembers having read.
const REMEMBERED: usize = 4;

/// A memory order, as the compilers number them.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Order(pub u32);

impl Order {
    /// The higher bits are hints.
    fn level(self) -> u32 {
        self.0 & 0x7fff
    }

    pub fn acquires(self) -> bool {
        !matches!(self.level(), 0 | 3)
    }

    pub fn releases(self) -> bool {
        self.level() >= 3
    }

    pub fn is_sequential(self) -> bool {
        self.level() >= 5
    }
}

/// Set by the first acquire fence. Until then a relaxed read need not look for a message.
static USES_FENCES: AtomicBool = AtomicBool::new(false);

/// The variables that a thread last read with no order, for the program's first acquire fence.
pub struct RelaxedReads {
    addresses: [Cell<usize>; 16],
    latest: Cell<usize>,
}

impl RelaxedReads {
    pub const fn new() -> Self {
        Self {
            addresses: [const { Cell::new(0) }; 16],
            latest: Cell::new(0),
        }
    }

    /// Returns false if the caller must fetch the message itself.
    #[inline(always)]
    fn note(&self, address: usize) -> bool {
        let is_enough = !USES_FENCES.load(Relaxed);
        let slot = |index: usize| &self.addresses[index % self.addresses.len()];
        if is_enough && slot(self.latest.get()).get() != address {
            self.latest.set(self.latest.get().wrapping_add(1));
            slot(self.latest.get()).set(address);
        }
        is_enough
    }

    fn take(&self) -> impl Iterator<Item = usize> {
        self.addresses
            .iter()
            .map(Cell::take)
            .filter(|&address| address != 0)
    }
}

#[derive(Default)]
pub struct AtomicState {
    /// What the last release fence sends with every later store.
    fenced: Message,
    /// What the next acquire fence receives from earlier loads.
    loaded: Message,
    /// What it receives from earlier updates: their variables' messages as of the fence. Counters
    /// are updated far more often than fenced, and their messages only grow.
    updated: [Option<(&'static Object, u64)>; REMEMBERED],
    /// The serial and version of messages that were loaded, and whether they were acquired.
    seen: [(u64, u64, bool); REMEMBERED],
}

impl AtomicState {
    pub(super) fn forget(&mut self) {
        if !self.fenced.is_empty() || !self.loaded.is_empty() {
            (self.fenced, self.loaded) = Default::default();
        }
        (self.updated, self.seen) = Default::default();
    }

    fn note_update(&mut self, object: &'static Object) {
        if !self
            .updated
            .iter()
            .flatten()
            .any(|known| known.1 == object.serial())
        {
            self.updated.rotate_right(1);
            self.updated[0] = Some((object, object.serial()));
        }
    }
}

impl Task {
    pub(super) fn fence(&mut self, entered: &mut Entered, acquire: bool, release: bool) {
        self.twin.fence(acquire, release);
        if acquire {
            if !USES_FENCES.load(Relaxed) {
                USES_FENCES.store(true, Relaxed);
            }
            for object in entered
                .thread
                .relaxed_reads
                .take()
                .filter_map(objects::find)
            {
                let mut content = object.content();
                content.deliver_to(&mut self.core);
                self.twin.load(&content.twin, true);
            }
        }
        if let Some(state) = self.atomics.as_mut().filter(|_| acquire) {
            self.core.acquire(&std::mem::take(&mut state.loaded));
            for (object, serial) in std::mem::take(&mut state.updated).into_iter().flatten() {
                if object.serial() == serial {
                    object.content().deliver_to(&mut self.core);
                }
            }
        }
        if release && !self.was_alone {
            self.open_up(entered);
            self.atomics.get_or_insert_default().fenced = self.core.release();
        }
    }
}

/// The calling thread, if an operation on `address` can order anything.
#[inline]
fn concerned(address: usize) -> Option<&'static Thread> {
    let thread = thread::started();
    let is_idle = thread.is_alone.get() || thread.ignores_edges.get();
    (thread.is_checking() && !is_idle && !thread.keeps_private(address)).then_some(thread)
}

/// The current task's atomic state, without entering the runtime.
#[inline]
fn peek<T>(thread: &Thread, look: impl FnOnce(&AtomicState) -> T) -> Option<T> {
    // SAFETY: the task is current on this thread, which is outside the runtime.
    unsafe { thread.task().as_ref() }?
        .atomics
        .as_deref()
        .map(look)
}

#[inline(always)]
pub fn load<T, const SIZE: usize>(
    address: usize,
    order: Order,
    pc: usize,
    real: impl Fn() -> T,
) -> T {
    if is_unseen(address) {
        return real();
    }
    load_and_check::<T, SIZE>(address, order, pc, real)
}

#[inline(never)]
fn load_and_check<T, const SIZE: usize>(
    address: usize,
    order: Order,
    pc: usize,
    real: impl Fn() -> T,
) -> T {
    let mut value = real();
    // A release makes the object and changes its version before it stores.
    if let Some(thread) = concerned(address)
        && (order.acquires() || !thread.relaxed_reads.note(address))
        && let Some(object) = objects::find(address)
    {
        let (serial, version) = (object.serial(), object.version());
        let is_seen = |seen: &(u64, u64, bool)| {
            (seen.0, seen.1) == (serial, version) && (seen.2 || !order.acquires())
        };
        if peek(thread, |state| state.seen.iter().any(is_seen)) != Some(true) {
            load_message(object, order, &mut || value = real());
        }
    }
    fast::sized::<SIZE, { Op::AtomicRead as u8 }>(address, pc);
    value
}

fn load_message(object: &'static Object, order: Order, reload: &mut dyn FnMut()) {
    super::task_event(|_, task| {
        let mut content = object.content();
        reload();
        task.twin.load(&content.twin, order.acquires());
        let state = task.atomics.get_or_insert_default();
        match order.acquires() {
            true => content.deliver_to(&mut task.core),
            false => state.loaded.merge(&content.message),
        }
        let same = state.seen.iter().position(|seen| seen.0 == object.serial());
        state.seen[..=same.unwrap_or(REMEMBERED - 1)].rotate_right(1);
        state.seen[0] = (object.serial(), object.version(), order.acquires());
    });
}

/// An operation that may store.
#[derive(Clone, Copy)]
struct Change {
    address: usize,
    size: usize,
    op: Op,
    order: Order,
    /// The order of a comparison that fails.
    failure: Order,
    pc: usize,
}

/// Whether an operation on `address` is neither checked nor orders anything.
#[inline(always)]
pub fn is_unseen(address: usize) -> bool {
    let thread = thread::current();
    thread.skips(address) && !thread.is_checking()
}

/// `real` makes the operation, once, and returns its result and whether it stored.
#[inline(always)]
pub fn change<T: Default, const SIZE: usize, const OP: u8>(
    address: usize,
    [order, failure]: [Order; 2],
    pc: usize,
    real: impl Fn() -> (T, bool),
) -> (T, bool) {
    let op = const { Op::numbered(OP) };
    let orders_nothing = |thread: &Thread| {
        order.level() == 0
            && failure.level() == 0
            && peek(thread, |state| state.fenced.is_empty()) != Some(false)
            && (op == Op::AtomicWrite
                || thread.relaxed_reads.note(address)
                || objects::find(address).is_none())
    };
    if let Some(thread) = concerned(address).filter(|thread| !orders_nothing(thread)) {
        let change = Change {
            address,
            size: SIZE,
            op,
            order,
            failure,
            pc,
        };
        let mut result = Default::default();
        let mut real = || {
            result = real();
            result.1
        };
        if change_in_runtime(thread, change, &mut real).is_some() {
            return result;
        }
    }
    check::<SIZE, OP>(address, pc);
    real()
}

#[inline(never)]
fn check<const SIZE: usize, const OP: u8>(address: usize, pc: usize) {
    fast::sized::<SIZE, OP>(address, pc);
}

/// None if the operation is yet to be made.
#[inline(never)]
fn change_in_runtime(
    thread: &'static Thread,
    change: Change,
    real: &mut dyn FnMut() -> bool,
) -> Option<()> {
    thread::enter(thread)?.with_task(|entered, task| change_message(entered, task, change, real))?
}

fn change_message(
    entered: &mut Entered,
    task: &mut Task,
    change: Change,
    real: &mut dyn FnMut() -> bool,
) -> Option<()> {
    let Change {
        address,
        size,
        op,
        order,
        failure,
        pc,
    } = change;
    task.open_up(entered);
    let object = entered.objects.find_or_make(address)?;
    // Another task's last decrement waits here, so it cannot free the variable under our check.
    let mut content = object.content();
    object.bump_version();
    let stored = real();
    if op == Op::AtomicUpdate {
        task.twin.load(
            &content.twin,
            (if stored { order } else { failure }).acquires(),
        );
        // An update whose result is unused tells the task nothing, so it must not chain iterations.
        if (if stored { order } else { failure }).acquires() && !entered.result_is_unused(pc, size)
        {
            content.deliver_to(&mut task.core);
        } else {
            task.atomics.get_or_insert_default().note_update(object);
        }
    }
    slow::check(
        entered,
        task,
        Access::new(address, size, if stored { op } else { Op::AtomicRead }, pc),
    );
    if stored {
        task.twin.store(&mut content.twin, order.releases());
    }
    if stored && order.releases() {
        task.choose_precision(
            entered,
            op == Op::AtomicUpdate && content.audience.is_absent(),
        );
        match op {
            Op::AtomicWrite => content.message.set_to_past_of(&task.core),
            _ => content.message.add_past_of(&task.core),
        }
        task.core.mark_release();
    } else if let Some(state) = task.atomics.as_ref().filter(|_| stored) {
        content.message.merge(&state.fenced);
    }
    entered.publish_for(task);
    Some(())
}

impl Entered {
    fn result_is_unused(&mut self, pc: usize, size: usize) -> bool {
        let count = self.updates.len();
        let known = &mut self.updates[(pc ^ pc >> 4) % count];
        if known.0 != pc {
            *known = (
                pc,
                size <= size_of::<usize>() && platform::result_is_unused(pc),
            );
        }
        known.1
    }
}
