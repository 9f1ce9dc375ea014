//! The iterations of a loop.

use std::ops::Range;

use fastracer_core::tasks::Step;

use super::{steering, task_event};
use crate::steer::{self, teams::Dealing};
pub use crate::thread::carried::CONCURRENT_LOOP;
use crate::thread::{self, Entered, SpareChunk, Task};

/// A thread's first chunks keep a node each, since that keeps all their labels for reports.
const SEPARATE_CHUNKS: u64 = 256;

/// The stack below `sp` is fresh for the iteration. 0 leaves the stack as it is.
#[inline(always)]
pub fn iteration(label: i64, sp: usize) {
    let thread = thread::current();
    // SAFETY: the task is current on this thread, which is outside the runtime.
    if let Some(task) = unsafe { thread.counting.get().as_mut() }
        && thread.counting_sp.get() == sp
        && let Some(iteration) = task.core.graph.count_iteration(label)
    {
        thread.iteration.set(iteration.into());
        thread.present.iterate();
        task.iterations += 1;
        thread.counted.set(thread.counted.get() + 1);
    } else {
        after_events(label, sp);
    }
}

/// The current iteration stands for the next `count` too, so reports can no longer name it.
pub fn absorb_iterations(count: u64) {
    let thread = thread::current();
    // SAFETY: as in `iteration`.
    if let Some(task) = unsafe { thread.task().as_mut() }
        && thread.iteration.get() != 0
    {
        task.core.epoch().node.forget_labels();
        task.absorbed += count;
        thread.counted.set(thread.counted.get() + count);
    }
}

/// How many iterations of the current task were absorbed.
pub fn absorbed_iterations() -> u64 {
    // SAFETY: as in `iteration`.
    unsafe { thread::current().task().as_ref() }.map_or(0, |task| task.absorbed)
}

/// Call this before a [`CONCURRENT_LOOP`] begins.
pub fn forget_carried() {
    if let Some(mut entered) = thread::enter(thread::current()) {
        entered.findings.carried.forget();
    }
}

/// The iterations of that loop must not share these bytes, which its statement `place` defines.
pub fn carry(place: usize, bytes: Range<usize>) {
    if let Some(mut entered) = thread::enter(thread::current()) {
        entered.findings.carried.add(place, bytes);
    }
}

/// The source gave the current task its iterations, so no other thread could have run it.
pub fn pin_task(dealing: Dealing) {
    task_event(|_, task| (task.is_pinned, task.dealing) = (true, dealing));
}

/// Each of the current task's iterations follows that of the same number in the earlier tasks of
/// the `series`. With `is_single`, that goes for the current iteration alone, which stays on record.
pub fn set_series(series: u32, is_single: bool) {
    task_event(|_, task| task.core.graph.set_series(series, is_single));
}

#[inline(never)]
extern "C" fn after_events(label: i64, sp: usize) {
    let Some(mut entered) = thread::enter(thread::started()) else {
        return;
    };
    entered.with_task(|entered, task| {
        iterate(entered, task, label);
        entered.share_stack(sp);
        entered.publish_for(task);
        steering::delay(entered, task);
        if !task.in_engine.exists() && !steer::delays() {
            entered.thread.counting.set(task);
        }
        entered.thread.counting_sp.set(sp);
    });
}

/// Call this just before the task ends.
#[inline]
pub(super) fn leave_spare_chunk(entered: &mut Entered, task: &Task) {
    if entered.counts.tasks > SEPARATE_CHUNKS
        && !task.core.holds_a_thread()
        && let Some(node) = task.core.graph.spare_node()
    {
        entered.spare_chunk = Some(SpareChunk {
            node,
            task_key: task.node_key,
            origin: task.origin.hash,
        });
    }
}

fn iterate(entered: &mut Entered, task: &mut Task, label: i64) {
    // The first iteration was counted as the task.
    let is_first = task.core.epoch().time.iteration() == 0;
    entered.counts.tasks += u64::from(!is_first);
    task.iterations += 1;
    (task.is_first, task.spawns) = (false, 0);
    let fits =
        |spare: &mut SpareChunk| is_first && !task.accessed && spare.origin == task.origin.hash;
    let (spare, task_key) = (entered
        .spare_chunk
        .take_if(fits)
        .map(|it| (it.node, it.task_key)))
    .unzip();
    match (task.core).iterate(&mut entered.context, label, (task.accessed, spare)) {
        Step::SameNode => {}
        Step::NewNode => task.node_key = entered.nonce(),
        Step::SpareNode => task.node_key = task_key.unwrap_or_default(),
    }
    task.in_engine.iterate();
    task.iteration_key = 0;
}

/// Whether the current task is an iteration.
#[inline(always)]
pub fn is_in_loop() -> bool {
    thread::current().iteration.get() != 0
}
