//! The iterations of a loop.

use fastracer_core::tasks::{SpareNode, Step};

use super::Task;
use crate::thread::{self, Entered};

/// The stack below `sp` is fresh for the iteration. 0 leaves the stack as it is.
#[inline(always)]
pub fn iteration(label: i64, sp: usize) {
    let thread = thread::current();
    // SAFETY: the task is current on this thread, which is outside the runtime.
    if let Some(task) = unsafe { thread.counting.get().as_mut() }
        && thread.counting_sp.get() == sp
        && let Some(iteration) = task.core.count_iteration(label)
    {
        thread.iteration.set(iteration.into());
        thread.counted.set(thread.counted.get() + 1);
    } else {
        after_events(label, sp);
    }
}

/// The current iteration stands for the next `count` too, so reports can no longer name it.
pub fn absorb_iterations(count: u64) {
    let thread = thread::current();
    // SAFETY: as in `iteration`.
    if let Some(task) = unsafe { thread.task().as_ref() }
        && thread.iteration.get() != 0
    {
        task.core.epoch().node.forget_labels();
        thread.counted.set(thread.counted.get() + count);
    }
}

#[inline(never)]
extern "C" fn after_events(label: i64, sp: usize) {
    let Some(mut entered) = thread::enter(thread::started()) else {
        return;
    };
    entered.with_task(|entered, task| {
        task.iterate(entered, label);
        entered.share_stack(sp);
        entered.publish_for(task);
        if !task.twin.exists() {
            entered.thread.counting.set(task);
        }
        entered.thread.counting_sp.set(sp);
    });
}

/// A thread's first chunks keep a node each, since that keeps all their labels for reports.
const SEPARATE_CHUNKS: u64 = 256;

/// What a chunk leaves for the thread's next of the same loop, whose cache is then warm.
pub struct SpareChunk {
    node: SpareNode,
    salt: u64,
    origin: u64,
}

impl Task {
    /// Call this just before the task ends.
    #[inline]
    pub(super) fn leave_spare_chunk(&self, entered: &mut Entered) {
        if entered.counts.tasks > SEPARATE_CHUNKS
            && let Some(node) = self.core.spare_node()
        {
            entered.spare_chunk = Some(SpareChunk {
                node,
                salt: self.node_salt,
                origin: self.origin.hash,
            });
        }
    }

    fn iterate(&mut self, entered: &mut Entered, label: i64) {
        // The first iteration was counted as the task.
        let is_first = self.core.epoch().time.iteration() == 0;
        entered.counts.tasks += u64::from(!is_first);
        self.is_first = false;
        self.collect_hand_offs(entered);
        self.anchor_sections();
        self.renew_owners(entered);
        self.end_slot(entered, is_first);
        let spare = entered
            .spare_chunk
            .take_if(|spare| is_first && !self.accessed && spare.origin == self.origin.hash);
        if let Some(spare) = spare
            && self.core.iterate_on(spare.node, label)
        {
            self.node_salt = spare.salt;
        } else if self.core.iterate(label, self.accessed) == Step::NewNode {
            self.node_salt = entered.nonce();
        }
        self.twin.iterate();
        self.iteration_salt = 0;
        if let Some(atomics) = &mut self.atomics {
            atomics.forget();
        }
    }
}
