//! The way into the runtime's slow paths, and out again.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, compiler_fence};

use fastracer_core::detector::Position;
use fastracer_core::history::Doubt;

use super::totals::{progress, totals};
use super::{Chore, Local, Route, Task, Thread, announce_exhaustion, collect, world};
use crate::base::protocols::gate::Opening;
use crate::base::{Source, limits};
use crate::shadow::states;
use crate::sites::{Action, Known, Site};
use crate::{reporting, steer};

/// Takes the place of a task's key, so that accesses miss the cache.
const DIVERTED: u64 = 0x5bd1_e995_9e37_79b9;

/// Whether some object file lacks our pass, which tells us when checked code calls other code.
pub static HAS_STOCK_HOOKS: AtomicBool = AtomicBool::new(false);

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
    let help = || collect::help(unsafe { &mut (*thread.local).interner });
    let opening = world::GATE.enter(&thread.pass, help);
    let mut entered = Entered { thread };
    if entered.opening != opening {
        entered.catch_up(opening);
    }
    Some(entered)
}

/// A shorter way in, for `work` that only uses what the thread has cached, and allocates nothing.
/// Returns whether that succeeded. If not, call [`Thread::let_signals_in`].
#[inline(always)]
pub fn visit(thread: &Thread, work: impl FnOnce(&mut Local) -> Option<()>) -> bool {
    if thread.inside.get() {
        return false;
    }
    thread.inside.set(true);
    // SAFETY: a thread that was outside has a `Local`, and this is the only way to it.
    let is_done = world::GATE.enter_again(&thread.pass, thread.visiting_time.get())
        && work(unsafe { &mut *thread.local }).is_some();
    thread.pass.leave();
    compiler_fence(SeqCst);
    thread.inside.set(false);
    compiler_fence(SeqCst);
    is_done && thread.postponed_signals.get() == 0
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
    /// The gate was closed since the thread last entered.
    #[cold]
    fn catch_up(&mut self, opening: Opening) {
        self.opening = opening;
        self.forget_position();
        if self.collections_seen != states::collections() {
            self.collections_seen = states::collections();
            self.interner.start_period();
        }
    }

    #[inline(always)]
    fn forget_position(&mut self) {
        self.position = None;
        self.thread.visiting_time.set(Opening::NONE);
    }

    /// Runs `work` on the current task, if there is one.
    #[inline]
    pub fn with_task<T>(&mut self, work: impl FnOnce(&mut Self, &mut Task) -> T) -> Option<T> {
        // It is out of reach meanwhile, so that there is only this reference to it.
        let task = std::mem::replace(&mut self.activation.task, std::ptr::null_mut());
        // SAFETY: a task is current on one thread.
        let result = unsafe { task.as_mut() }.map(|task| work(self, task));
        self.activation.task = task;
        result
    }

    #[inline(always)]
    pub fn action_of(&self, source: Source) -> Action {
        action_on(self.thread, source)
    }

    /// The site of `pc` in the current task. `code` must tell `action` apart.
    #[inline(always)]
    pub fn site(&mut self, task: &Task, pc: usize, code: u64, action: Action) -> u32 {
        self.known_site(task, pc, code, || action).number
    }

    #[inline(always)]
    fn known_site(
        &mut self,
        task: &Task,
        pc: usize,
        code: u64,
        action: impl FnOnce() -> Action,
    ) -> &mut Known {
        let calls = &self.thread.calls;
        let Local {
            sites, activation, ..
        } = &mut **self;
        let describe = || Site {
            action: action(),
            stack: calls.stack(pc, activation.call_base),
            origin: task.origin.site,
        };
        sites.find(code, calls.context.get() ^ task.origin.hash, describe)
    }

    /// `instruction` is the hash of the source.
    #[inline(always)]
    pub fn site_of_access(&mut self, task: &Task, source: Source, instruction: u64) -> Known {
        let (thread, budgets) = (self.thread, self.budgets);
        let site = self.known_site(task, source.pc, instruction, || action_on(thread, source));
        if !site.is_lossy {
            site.is_lossy = budgets.is_spent(instruction);
        }
        *site
    }

    /// Whether the accesses of the current task go unchecked.
    #[inline(always)]
    pub fn ignores(&self, task: &Task) -> bool {
        self.ignoring > 0 || task.is_callback
    }

    #[inline(always)]
    pub fn prefers_words(&self) -> bool {
        self.form.prefers_words(self.thread.accesses.get())
    }

    /// An access has cost as much as making a state does.
    #[inline(always)]
    pub fn note_costly_access(&mut self) {
        let (releases, tasks) = (self.context.exact_releases(), self.waits.created);
        let accesses = self.thread.accesses.get();
        let in_loop = self.thread.iteration.get() != 0;
        self.form.note_miss(accesses, (releases, tasks), in_loop);
    }

    /// An access has changed what the task holds or follows.
    #[inline(never)]
    pub fn publish_after_edges(&mut self, task: &mut Task) {
        self.publish_for(task);
    }

    /// Tells the fast paths what an event changed.
    #[inline]
    pub fn publish(&mut self) {
        if self.with_task(Self::publish_for).is_none() {
            self.thread.counting.set(std::ptr::null_mut());
            self.thread.has_task.set(false);
            self.thread.present.forget();
            self.forget_position();
            self.thread.has_learnt.set(true);
            self.thread.set_window(None);
        }
    }

    /// [`Self::publish`], for a caller that has the current task at hand.
    #[inline]
    pub fn publish_for(&mut self, task: &mut Task) {
        (task.in_engine).catch_up(task.core.holdings().own_locks(), || self.nonce());
        if task.core.graph.is_out_of_time() {
            self.findings.doubt(Doubt::Clock, task.origin.site);
        }
        self.forget_position();
        let thread = self.thread;
        thread.minds_calls.set(task.core.minds_unseen_code());
        thread.counting.set(std::ptr::null_mut());
        thread.checked_ranges.forget();
        thread.present.forget();
        thread.has_task.set(true);
        let is_alone = task.update_solitude();
        thread.is_alone.set(is_alone);
        if is_alone {
            self.vigil.begin_if_due();
        }
        thread
            .iteration
            .set(task.core.epoch().time.iteration().into());
        thread
            .has_learnt
            .set(task.core.has_learnt(self.context.thread()));
        thread.has_fenced.set(task.core.has_fenced());
        thread.reader.set(task.node_key);
        let (route, task_key) = match self.watches_all || is_alone || task.in_engine.exists() {
            true => (Route::General, DIVERTED),
            false => (Route::Plain, task.task_key()),
        };
        thread.route.set(route);
        thread.task_key.set(task_key);
        let stack = &self.stack;
        thread.set_window(match self.watches_all {
            _ if self.ignores(task) || limits::is_exhausted() => None,
            true => Some((0, 0)),
            false if is_alone && !self.vigil.is_on() => None,
            false => Some((stack.bounds.start, stack.shared_from - stack.bounds.start)),
        });
        if let Some(caches) = self.word_caches.as_deref().filter(|_| self.prefers_words()) {
            let position = task
                .core
                .known_position(task.key_of_node(), &caches.positions);
            self.take_position(task, position);
        }
    }

    #[inline(always)]
    pub fn take_position(&mut self, task: &Task, position: Option<Position>) {
        if let Some(it) = position {
            (self.thread.present).set(it.moment, it.may_depend(), it.has_locks());
            (self.position, self.origin) = (position, task.origin.hash);
            if self.thread.route() == Route::Plain {
                let opening = world::GATE.for_entering_again(self.opening);
                self.thread.visiting_time.set(opening);
            }
        }
    }

    /// What must wait until the thread holds up no other.
    #[cold]
    fn do_chores(&mut self) {
        if std::mem::take(&mut self.interner.refilled)
            && collect::is_due()
            && let Some(world) = world::try_stop()
            && collect::is_due()
        {
            collect::collect(&world, &mut self.interner);
        }
        if limits::is_exhausted() {
            self.thread.route.set(Route::General);
            self.forget_position();
        }
        announce_exhaustion();
        reporting::progress::show_if_due(totals);
        let has_news = self.findings.is_waiting();
        self.findings.report();
        for chore in std::mem::take(&mut self.chores) {
            match chore {
                Chore::AwaitCompany(construct, company) => steer::company::wait(construct, company),
                Chore::Delay(identity) => steer::delay(identity, progress),
                Chore::Hold => {
                    steer::hold(progress);
                    self.held_in = Some(self.thread.checked_ranges.events());
                }
                Chore::HoldBeforeRelease(trial) => steer::hold_before_release(trial, progress),
                Chore::LetGo => steer::let_go(),
            }
        }
        if has_news && steer::is_on() {
            steer::end_if_spent();
        }
    }

    #[cold]
    fn take_all_findings(&mut self) {
        if self
            .with_task(|entered, task| entered.take_findings(Some(task)))
            .is_none()
        {
            self.take_findings(None);
        }
    }
}

#[inline(always)]
fn action_on(thread: &Thread, Source { op, size, .. }: Source) -> Action {
    Action::Access {
        op,
        size: size.try_into().unwrap_or(u32::MAX),
        order: thread.atomics.order.get(),
    }
}

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        if !self.context.findings.is_empty() {
            self.take_all_findings();
        }
        self.thread.pass.leave();
        if self.interner.refilled
            | self.findings.is_waiting()
            | !self.chores.is_empty()
            | limits::is_exhausted()
        {
            self.do_chores();
        }
        compiler_fence(SeqCst);
        self.thread.step_outside();
    }
}
