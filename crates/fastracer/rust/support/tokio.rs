//! The tasks of tokio. The address of a task's cell is its key, and those after it name its edges.

use std::any::type_name;
use std::cell::Cell;
use std::ffi::CStr;

use crate::events::{Library, name, raw, unchecked};
use crate::task::Task;

static ENDED: u8 = 0;

/// Names the edge from the task to its join handle.
#[inline(always)]
fn end_of(cell: usize) -> usize {
    cell + 1
}

/// Names the edge from its wakers.
#[inline(always)]
fn waking_of(cell: usize) -> usize {
    cell + 2
}

/// `S` is the task's scheduler.
#[inline(always)]
pub fn spawn<S>(cell: usize) {
    match construct_of(type_name::<S>()) {
        Some(construct) => Task::detached(construct).park(cell),
        None => raw::__fastracer_offer(waking_of(cell)),
    }
}

/// None if the scheduler keeps its tasks to one thread.
#[inline(never)]
fn construct_of(scheduler: &str) -> Option<&'static CStr> {
    if scheduler.contains("multi_thread") {
        Some(c"tokio::spawn")
    } else {
        (scheduler.ends_with("BlockingSchedule")).then_some(c"tokio::task::spawn_blocking")
    }
}

/// Call this before the task is woken or aborted.
#[inline(never)]
pub fn waking(cell: usize) {
    if Library::enter().serves_user() {
        raw::__fastracer_offer(waking_of(cell));
    }
}

/// Runs a poll or the cancellation.
#[inline]
pub fn turn<R>(cell: usize, body: impl FnOnce() -> R) -> R {
    let body = || {
        raw::__fastracer_observe(waking_of(cell), 0);
        body()
    };
    match Task::unpark(cell) {
        Some(task) => task.run_and_park(cell, body),
        None => body(),
    }
}

/// Runs what tells the join handle, or drops the output if there is none.
#[inline]
pub fn last_turn(cell: usize, body: impl FnOnce()) {
    let Some(task) = Task::unpark(cell) else {
        return body();
    };
    task.run(None, || {
        raw::__fastracer_release(end_of(cell));
        // The cell begins with the task's state, from which a handle also learns that it has ended.
        raw::__fastracer_offer(cell);
        unchecked(body);
        raw::__fastracer_offer(name(&ENDED));
    });
}

#[inline(always)]
pub fn join(cell: usize) {
    match Choice::is_open() {
        true => raw::__fastracer_observe(end_of(cell), 0),
        false => raw::__fastracer_acquire(end_of(cell)),
    }
}

thread_local! {
    static CHOICES: Cell<usize> = const { Cell::new(0) };
}

/// A poll of futures that the program may go on without. Only this run has waited for them.
pub struct Choice(());

impl Choice {
    #[inline(never)]
    pub fn begin() -> Self {
        CHOICES.set(CHOICES.get() + 1);
        Self(())
    }

    #[inline(never)]
    fn is_open() -> bool {
        CHOICES.get() > 0
    }
}

impl Drop for Choice {
    #[inline(never)]
    fn drop(&mut self) {
        CHOICES.set(CHOICES.get() - 1);
    }
}

/// The end of a runtime, which waits for its threads.
pub struct Ending {
    _library: Library,
}

impl Ending {
    #[inline(never)]
    pub fn begin() -> Self {
        let _library = Library::enter();
        Self { _library }
    }
}

impl Drop for Ending {
    #[inline(never)]
    fn drop(&mut self) {
        raw::__fastracer_observe(name(&ENDED), 0);
    }
}
