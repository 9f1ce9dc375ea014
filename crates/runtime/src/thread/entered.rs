//! The way into the runtime's slow paths, and out again.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::compiler_fence;

use fastracer_core::history::Doubt;

use super::{Local, Route, Thread, world};
use crate::events::Task;
use crate::shadow::collect;
use crate::sites::{Action, Known, Site};
use crate::{check, limits};

/// Takes the place of a task's salt, or alters it, so that accesses miss the cache.
const DIVERTED: u64 = 0x5bd1_e995_9e37_79b9;

/// Proof that the thread is in the runtime, once, and that no collection runs.
pub struct Entered {
    pub thread: &'static Thread,
}

/// None on a thread with no state, and if the thread is in the runtime already.
#[inline]
pub fn enter(thread: &'static Thread) -> Option<Entered> {
    if thread.inside.get() || thread.pool().is_none_or(|pool| pool.is_in_use()) {
        return None;
    }
    thread.inside.set(true);
    compiler_fence(SeqCst);
    // SAFETY: the thread has a `Local`, and is on the only way to it.
    let help = || collect::help(unsafe { &mut (*thread.local).maker });
    world::GATE.enter(&thread.pass, help);
    let mut entered = Entered { thread };
    if entered.collections_seen != collect::collections() {
        entered.collections_seen = collect::collections();
        entered.maker.start_period();
    }
    Some(entered)
}

impl Deref for Entered {
    type Target = Local;

    #[inline]
    fn deref(&self) -> &Local {
        // SAFETY: a thread with a pool has a `Local`, and this is the only way to it.
        unsafe { &*self.thread.local }
    }
}

impl DerefMut for Entered {
    #[inline]
    fn deref_mut(&mut self) -> &mut Local {
        // SAFETY: as above.
        unsafe { &mut *self.thread.local }
    }
}

impl Entered {
    /// Runs `work` on the current task, if there is one.
    #[inline]
    pub fn with_task<T>(&mut self, work: impl FnOnce(&mut Self, &mut Task) -> T) -> Option<T> {
        // SAFETY: a task is current on one thread, and no caller asks for it again inside `work`.
        let task = unsafe { self.activation.task.as_mut() }?;
        Some(work(self, task))
    }

    /// The site of `pc` in the current task. `code` must tell `action` apart.
    #[inline(always)]
    pub fn site(&mut self, task: &Task, pc: usize, code: u64, action: Action) -> u32 {
        self.known_site(task, pc, code, action).number
    }

    #[inline(always)]
    pub fn known_site(&mut self, task: &Task, pc: usize, code: u64, action: Action) -> &mut Known {
        let (calls, base) = (&self.thread.calls, self.activation.call_base);
        let describe = || Site {
            action,
            stack: calls.stack(pc, base),
            origin: task.origin.site,
        };
        self.sites
            .find(code, calls.context.get() ^ task.origin.hash, describe)
    }

    /// Tells the fast paths what an event changed.
    #[inline]
    pub fn publish(&mut self) {
        if self.with_task(Self::publish_for).is_none() {
            self.thread.counting.set(std::ptr::null_mut());
            self.thread.has_task.set(false);
            self.thread.set_window(None);
        }
    }

    /// [`Self::publish`], for a caller that has the current task at hand.
    #[inline]
    pub fn publish_for(&mut self, task: &mut Task) {
        task.twin
            .catch_up(task.belongings.locks.own(), || self.nonce());
        if task.core.take_doubt() {
            self.findings.doubt(Doubt::Blur, task.origin.site);
        }
        if task.core.is_out_of_time() {
            self.findings.doubt(Doubt::Clock, task.origin.site);
        }
        let (thread, stack) = (self.thread, &self.stack);
        thread.counting.set(std::ptr::null_mut());
        thread.checked_ranges.forget();
        thread.has_task.set(true);
        thread.is_alone.set(task.update_solitude());
        thread
            .iteration
            .set(task.core.epoch().time.iteration().into());
        let (route, salt) = match task.belongings.sections.is_empty() {
            _ if self.watches_all || task.twin.exists() => (Route::General, DIVERTED),
            true => (Route::Plain, task.salt()),
            // Only what the sections need not hear of is cached under this salt.
            false => {
                let diversion = DIVERTED << u32::from(task.belongings.has_lumped_writes());
                (Route::Sections, task.salt() ^ diversion)
            }
        };
        thread.route.set(route);
        thread.salt.set(salt);
        thread.set_window(match self.watches_all {
            _ if self.ignoring > 0 || limits::is_exhausted() => None,
            true => Some((0, 0)),
            false if thread.is_alone.get() => None,
            false => Some((stack.bounds.start, stack.shared_from - stack.bounds.start)),
        });
    }

    /// What must wait until the thread holds up no other.
    #[cold]
    fn do_chores(&mut self) {
        if std::mem::take(&mut self.maker.refilled)
            && collect::is_due()
            && let Some(world) = world::try_stop()
            && collect::is_due()
        {
            collect::collect(&world, &mut self.maker);
        }
        if limits::is_exhausted() {
            self.thread.route.set(Route::General);
        }
        limits::announce();
        check::races::report(&mut self.findings);
    }
}

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        self.thread.pass.leave();
        if self.maker.refilled | self.findings.is_waiting() | limits::is_exhausted() {
            self.do_chores();
        }
        compiler_fence(SeqCst);
        self.thread.step_outside();
    }
}
