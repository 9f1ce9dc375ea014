//! Atomic operations. One that releases runs together with the change to its variable.

use fastracer_core::detector::{Atomic, EdgeKind};

use super::{steering, task_event};
use crate::base::{Op, Source};
use crate::check::slow::{self, Access};
use crate::check::{fast, watch};
use crate::engines::Clock;
use crate::platform::stack_pointer;
use crate::shadow::objects::{self, Content, Object};
use crate::steer;
use crate::thread::{self, Entered, Sighting, Task, Thread};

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

    /// Our pass says so if nothing depends on the value that the operation loads.
    fn is_blind(self) -> bool {
        self.0 & 1 << 24 != 0
    }
}

/// The calling thread, if an operation on `address` can order anything.
#[inline]
fn concerned(address: usize) -> Option<&'static Thread> {
    let thread = thread::started();
    let is_idle = thread.is_alone.get() || thread.ignores_edges.get();
    (thread.is_checking() && !is_idle && !thread.keeps_private(address)).then_some(thread)
}

/// Whether an operation on `address` is neither checked nor orders anything.
#[inline(always)]
pub fn is_unseen(address: usize) -> bool {
    let thread = thread::current();
    thread.skips(address) && !thread.is_checking()
}

#[cold]
fn steer(address: usize, order: Order, source: Source) {
    task_event(|entered, task| steering::delay(entered, task));
    if order.releases() && source.op.writes() {
        steering::before_releasing();
    }
    task_event(|entered, task| watch::before_atomic(entered, task, address, source));
}

#[inline(always)]
pub fn load<T, const SIZE: usize>(
    address: usize,
    order: Order,
    pc: usize,
    real: impl Fn() -> T,
) -> T {
    // A blind load only feeds the exchange that follows it.
    if is_unseen(address) || order.is_blind() {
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
    let thread = concerned(address);
    if let Some(thread) = thread {
        thread.atomics.order.set([order.acquires(), false]);
        thread.atomics.note_load(address);
        if steer::is_on() {
            let (op, size) = (Op::AtomicRead, SIZE);
            steer(address, order, Source { op, pc, size });
        }
    }
    let mut value = real();
    if let Some(thread) = thread {
        follow_load(thread, (address, order, pc), &mut || value = real());
    }
    fast::sized::<SIZE, { Op::AtomicRead as u8 }>(address, pc);
    value
}

/// Call this after the load. A release makes the object and changes its version before it stores.
#[inline(always)]
fn follow_load(thread: &Thread, load: (usize, Order, usize), reload: &mut dyn FnMut()) {
    if let Some(object) = objects::find(load.0)
        && !(thread.atomics).has_seen(sighting(thread, object), load.1.acquires())
    {
        take_message(object, load, reload);
    }
}

#[inline(always)]
fn sighting(thread: &Thread, object: &Object) -> Sighting {
    Sighting {
        serial: object.serial(),
        version: object.version(),
        reader: (thread.reader.get(), thread.iteration.get()),
    }
}

#[inline(never)]
fn take_message(
    object: &Object,
    (address, order, pc): (usize, Order, usize),
    reload: &mut dyn FnMut(),
) {
    task_event(|entered, task| {
        let content = &mut *object.content();
        reload();
        let operation = Atomic {
            loads: true,
            stores: false,
            acquires: order.acquires(),
            releases: false,
            is_blind: false,
        };
        load_from(entered, task, (address, content), operation, pc);
        let thread = entered.thread;
        (thread.atomics).note_sighting(sighting(thread, object), order.acquires());
    });
}

#[inline]
fn load_from(
    entered: &mut Entered,
    task: &mut Task,
    (address, content): (usize, &mut Content),
    operation: Atomic,
    pc: usize,
) {
    if (task.core).load(&mut entered.context, &mut content.variable, operation) {
        super::edges::count_edge();
        entered.note_edge(task, EdgeKind::Atomic, address, pc);
    }
    if let Some(clock) = Clock::within(&mut content.other).filter(|_| operation.loads) {
        task.in_engine.load(clock, operation.acquires);
    }
}

/// An operation that may store.
#[derive(Clone, Copy)]
struct Change {
    address: usize,
    source: Source,
    loads: bool,
    order: Order,
    /// The order of a comparison that fails.
    failure: Order,
}

/// `real` makes the operation, once, and returns its result and whether it stored.
#[inline(always)]
pub fn change<T: Default, const SIZE: usize, const OP: u8>(
    address: usize,
    [order, failure]: [Order; 2],
    pc: usize,
    real: impl Fn() -> (T, bool),
) -> (T, bool) {
    let loads = OP == Op::AtomicUpdate as u8;
    let decides = loads && !order.is_blind();
    let check = || match decides {
        true => check::<SIZE, { Op::AtomicUpdate as u8 }>(address, pc),
        false => check::<SIZE, { Op::AtomicWrite as u8 }>(address, pc),
    };
    let Some(thread) = concerned(address) else {
        check();
        return real();
    };
    let op = if decides {
        Op::AtomicUpdate
    } else {
        Op::AtomicWrite
    };
    let (source, has_fenced) = (Source { op, pc, size: SIZE }, thread.has_fenced.get());
    (thread.atomics.order).set([order.acquires(), order.releases() || has_fenced]);
    if decides {
        thread.atomics.note_load(address);
        thread.synchronisations.update(|count| count + 1);
    }
    if steer::is_on() {
        steer(address, order, source);
    }
    if order.level() != 0 || failure.level() != 0 || has_fenced {
        let change = Change {
            address,
            source,
            loads,
            order,
            failure,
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
    if thread.atomics.times_store(pc) {
        start_moment();
    }
    check();
    let result = real();
    if decides {
        follow_load(thread, (address, order, pc), &mut || {});
        // Another store may have come between the check and the operation.
        check();
    }
    result
}

/// An atomic operation is about to store `value`. If that is the address of a local, other tasks may
/// come to know it, whatever the memory order.
#[inline(always)]
pub fn publishing(value: usize) {
    #[cold]
    fn share_frames() {
        task_event(|entered, _| entered.share_more_stack(stack_pointer()));
    }
    let thread = thread::current();
    if thread.skips(value) && thread.is_checking() && !thread.is_alone.get() {
        share_frames();
    }
}

#[cold]
fn start_moment() {
    task_event(|_, task| task.core.graph.advance());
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
    thread::enter(thread)?
        .with_task(|entered, task| change_variable(entered, task, change, real))?
}

fn change_variable(
    entered: &mut Entered,
    task: &mut Task,
    change: Change,
    real: &mut dyn FnMut() -> bool,
) -> Option<()> {
    let (address, Source { op, pc, size }) = (change.address, change.source);
    entered.share_stack(stack_pointer());
    let object = entered.objects.find_or_make(address)?;
    // Another task's last decrement waits here, so it cannot free the variable under our check.
    let content = &mut *match change.loads {
        true => object.content_for_update(),
        false => object.content(),
    };
    object.bump_version();
    let stores = real();
    let order = if stores { change.order } else { change.failure };
    let operation = Atomic {
        loads: change.loads,
        stores,
        acquires: order.acquires(),
        releases: order.releases(),
        is_blind: change.order.is_blind(),
    };
    load_from(entered, task, (address, content), operation, pc);
    let op = if stores || operation.is_blind {
        op
    } else {
        Op::AtomicRead
    };
    slow::check(entered, task, Access::new(address, size, op, pc));
    (task.core).store(&mut entered.context, &mut content.variable, operation);
    if let Some(clock) = Clock::within(&mut content.other).filter(|_| stores) {
        task.in_engine.store(clock, operation.releases);
    }
    entered.publish_for(task);
    Some(())
}
