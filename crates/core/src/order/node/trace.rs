//! Ways out that no clock names. A node only remembers that it has one, and up to which time. So do its ancestors, and
//! all that may come to stand for any of them: a task's bag, and whatever joins that.

use std::iter::successors;
use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};
use std::sync::atomic::fence;

use smallvec::SmallVec;

use super::{Node, Time};

/// Shifts a trace to the bit which says that the ancestors have it too.
const IN_ANCESTORS: u8 = 4;

const TRACES: u8 = (1 << IN_ANCESTORS) - 1;

impl Node {
    /// It precedes a coarse release.
    pub(crate) const RELEASED: u8 = 1;
    /// It precedes a section on some thread.
    pub(crate) const HELD: u8 = 2;
    /// Some clock has had it as a brief moment.
    pub(crate) const LEARNT: u8 = 4;
    /// Some clock names a stretch of it.
    pub(crate) const STRETCHED: u8 = 8;

    /// For a trace that stays on its node.
    #[inline]
    pub(crate) fn leave_own_trace(&self, trace: u8, time: Time) {
        if self.extend_trace(trace, time) {
            self.traces.fetch_or(trace, SeqCst);
        }
    }

    #[inline]
    fn has_trace(&self, trace: u8) -> bool {
        self.traces.load(Acquire) & trace == trace
    }

    #[inline]
    pub(crate) fn has_trace_at(&self, trace: u8, time: Time) -> bool {
        self.has_trace(trace) && time.bits() <= self.traced_until.load(Acquire)
    }

    /// For all that the task has done and will do on this node.
    #[inline]
    pub(crate) fn leave_trace(&self, trace: u8) {
        self.leave_trace_until(trace, Time::LAST);
    }

    #[inline]
    pub(crate) fn leave_trace_until(&self, trace: u8, time: Time) {
        if !self.has_trace_at(trace << IN_ANCESTORS, time) {
            self.trace_ancestors(trace, time);
        }
    }

    /// Returns whether it lacks the trace.
    fn extend_trace(&self, trace: u8, time: Time) -> bool {
        if self.traced_until.load(Acquire) < time.bits() {
            self.traced_until.fetch_max(time.bits(), SeqCst);
        }
        !self.has_trace(trace)
    }

    /// Both walks mark the far end first, since another thread stops at the first mark that it meets.
    #[inline(never)]
    fn trace_ancestors(&self, trace: u8, until: Time) {
        fn parent<'a>((node, _): &(&'a Node, Time)) -> Option<(&'a Node, Time)> {
            node.parent().map(|it| (&**it.node, it.time))
        }
        let line = successors(Some((self, until)), parent);
        let new = line.take_while(|(node, time)| node.extend_trace(trace << IN_ANCESTORS, *time));
        for (node, time) in SmallVec::<[_; 8]>::from_iter(new).into_iter().rev() {
            node.trace_way_out(trace, time);
            node.traces.fetch_or(trace << IN_ANCESTORS, Release);
        }
    }

    fn trace_way_out(&self, trace: u8, time: Time) {
        fn next<'a>((node, _): &(&'a Node, Time)) -> Option<(&'a Node, Time)> {
            node.next().map(|it| (&**it.node, it.time))
        }
        let mut start = Some((self, time));
        while let Some(first) = start {
            let way = successors(Some(first), next);
            let new = way.take_while(|(node, time)| node.extend_trace(trace, *time));
            let new = SmallVec::<[_; 8]>::from_iter(new);
            for (node, _) in new.iter().rev() {
                node.traces.fetch_or(trace, SeqCst);
            }
            // The last may have been closed meanwhile. Pairs with the fence in `pass_traces_on`.
            start = new.last().and_then(next);
        }
    }

    /// Call this on a bag that was just closed. `is_early` says that its tasks may still run.
    #[inline]
    pub(super) fn pass_traces_on(&self, is_early: bool) {
        if is_early {
            fence(SeqCst);
        }
        let traces = self.traces.load(Acquire) & TRACES;
        if let Some(next) = self.next().filter(|_| traces != 0) {
            next.node.trace_way_out(traces, next.time);
        }
    }
}
