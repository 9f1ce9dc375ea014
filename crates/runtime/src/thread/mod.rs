//! The state of a thread: a small part that the hooks read directly, and the [`Local`] rest, which
//! is reached only by entering the runtime.

mod atomics;
pub mod blocked;
pub mod cache;
pub mod calls;
pub mod carried;
pub mod collect;
mod costs;
pub mod coverage;
mod describe;
mod detail;
mod entered;
pub mod findings;
mod form;
mod identity;
mod life;
mod local;
mod present;
pub mod repeats;
pub mod stack;
mod task;
mod totals;
mod vigil;
pub mod waits;
pub mod watchdog;
mod word_caches;
pub mod world;

use std::cell::Cell;
use std::ptr::{null, null_mut};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU64, AtomicUsize, compiler_fence};

pub use atomics::Sighting;
pub use entered::{Entered, HAS_STOCK_HOOKS, enter, visit};
pub use life::{attach, detach, mark_thread_locals, note_new_module, started};
pub use local::{Activation, Chore, Counts, Local, SpareChunk};
pub use task::{Inheritance, Origin, Pools, STRANGERS, Task};
pub use totals::{announce_exhaustion, progress, totals};
pub use vigil::Vigil;
pub use word_caches::WordCaches;

use crate::base::heap::Pool;
use crate::base::protocols::gate::{Opening, Pass};
use crate::base::protocols::{is_sweeping, sweeping};
use crate::platform;
use crate::shadow::chunk::Directory;
use atomics::LatestAtomics;
use cache::Cache;
use present::Present;
use repeats::CheckedRanges;

pub type Context = fastracer_core::detector::Context<crate::shadow::objects::LockRef>;

platform::thread_words!(UNSTARTED);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Mode {
    User,
    Library,
}

#[repr(C)]
pub struct Thread {
    /// Accesses in this window need no check. It is the unshared stack, or all memory. The hooks
    /// find it by its place.
    skip_start: Cell<usize>,
    skip_len: AtomicUsize,
    pub directory: Directory,
    cache: *const Cache,
    /// Stands for all about the task that a cached transition depends on.
    pub task_key: Cell<u64>,
    pub iteration: Cell<u32>,
    pub present: Present,
    /// Roughly how many it has checked.
    pub accesses: Cell<u64>,
    pub calls: calls::Calls,
    /// The current task, while its next iteration takes only a count and starts at `counting_sp`.
    pub counting: Cell<*mut Task>,
    pub counting_sp: Cell<usize>,
    pub counted: Cell<u64>,
    /// The window in each mode.
    windows: [Cell<(usize, usize)>; 2],
    mode: Cell<Mode>,
    pub has_task: Cell<bool>,
    /// The task has joined all others, so nothing can race with it.
    pub is_alone: Cell<bool>,
    route: Cell<Route>,
    /// The runtime is running, so events are its own or a signal handler's.
    inside: Cell<bool>,
    is_forking: Cell<bool>,
    pub ignores_edges: Cell<bool>,
    /// The signals that came while the runtime was running, and are blocked until it is done.
    postponed_signals: Cell<platform::Signals>,
    /// The task holds this thread, or there is no need for that.
    pub has_learnt: Cell<bool>,
    /// The task's relaxed stores release.
    pub has_fenced: Cell<bool>,
    /// A call to code that is not checked may change what the task follows.
    pub minds_calls: Cell<bool>,
    /// With the iteration, it tells the task from all others.
    pub reader: Cell<u64>,
    pub synchronisations: Cell<u64>,
    /// The innermost region that gcc has outlined: its function, and its block of shared variables.
    pub outlined: Cell<(usize, usize)>,
    /// Odd during a wait that the thread has announced.
    wait_number: AtomicU64,
    pass: Pass,
    /// While it has a position on the plain route, the time in which that holds.
    visiting_time: Cell<Opening>,
    pub atomics: LatestAtomics,
    pub checked_ranges: CheckedRanges,
    pool: *const Pool,
    local: *mut Local,
}

/// Who must hear of an access that is outside the window and not in the cache.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// Only the core.
    Plain,

    /// Perhaps the counts or another engine, or no one.
    General,
}

const EVERYTHING: (usize, usize) = (0, usize::MAX);

/// Shared by all threads that have no state.
#[repr(transparent)]
pub struct Sentinel(Thread);

// SAFETY: nothing writes to a thread without `local`.
unsafe impl Sync for Sentinel {}

pub static UNSTARTED: Sentinel = Sentinel(Thread::blank(0));
/// A thread that is being set up, or has exited.
static ABSENT: Sentinel = Sentinel(Thread::blank(usize::MAX));

#[inline(always)]
pub fn current() -> &'static Thread {
    // SAFETY: the word names a sentinel or this thread's state, and is changed before that is freed.
    unsafe { &*(platform::thread_state() as *const Thread) }
}

impl Thread {
    const fn blank(skip_len: usize) -> Self {
        Self {
            skip_start: Cell::new(0),
            skip_len: AtomicUsize::new(skip_len),
            directory: Directory::EMPTY,
            cache: null(),
            task_key: Cell::new(0),
            iteration: Cell::new(0),
            present: Present::new(),
            accesses: Cell::new(0),
            calls: calls::Calls::new(),
            counting: Cell::new(null_mut()),
            counting_sp: Cell::new(0),
            counted: Cell::new(0),
            windows: [const { Cell::new(EVERYTHING) }; 2],
            mode: Cell::new(Mode::Library),
            has_task: Cell::new(false),
            is_alone: Cell::new(false),
            route: Cell::new(Route::General),
            inside: Cell::new(true),
            is_forking: Cell::new(false),
            ignores_edges: Cell::new(false),
            postponed_signals: Cell::new(0),
            has_learnt: Cell::new(true),
            has_fenced: Cell::new(false),
            minds_calls: Cell::new(false),
            reader: Cell::new(0),
            synchronisations: Cell::new(0),
            outlined: Cell::new((0, 0)),
            wait_number: AtomicU64::new(0),
            pass: Pass::new(),
            visiting_time: Cell::new(Opening::NONE),
            atomics: LatestAtomics::new(),
            checked_ranges: CheckedRanges::new(),
            pool: null(),
            local: null_mut(),
        }
    }

    #[inline(always)]
    pub fn skips(&self, address: usize) -> bool {
        address.wrapping_sub(self.skip_start.get()) < self.skip_len.load(Relaxed)
    }

    #[inline(always)]
    pub fn count_accesses(&self, count: usize) {
        self.accesses
            .set(self.accesses.get().wrapping_add(count as u64));
    }

    /// # Safety
    /// The thread has a state, as is the case if its directory found a chunk.
    #[inline(always)]
    pub unsafe fn cache(&self) -> &Cache {
        // SAFETY: a state owns its cache.
        unsafe { &*self.cache }
    }

    #[inline]
    pub fn pool(&self) -> Option<&Pool> {
        // SAFETY: a state owns its pool, and a sentinel has none.
        unsafe { self.pool.as_ref() }
    }

    #[inline]
    pub fn has_state(&self) -> bool {
        !self.local.is_null()
    }

    /// The current task, or null.
    #[inline]
    pub fn task(&self) -> *mut Task {
        if self.inside.get() {
            return null_mut();
        }
        // SAFETY: outside the runtime, nothing else refers to the thread's `Local`.
        unsafe { (*self.local).activation.task }
    }

    /// The owner that stands for the thread.
    #[inline]
    pub fn owner(&self) -> Option<u64> {
        // SAFETY: outside the runtime, nothing else refers to the thread's `Local`.
        (!self.inside.get()).then(|| unsafe { (*self.local).context.thread() })
    }

    /// Whether `address` is in a frame that no other task can know.
    #[inline]
    pub fn keeps_private(&self, address: usize) -> bool {
        // SAFETY: outside the runtime, nothing else refers to the thread's `Local`.
        !self.inside.get() && unsafe { &(*self.local).stack }.is_private(address)
    }

    /// Whether it still looks for uses of freed memory by a task that is alone.
    #[inline]
    pub fn keeps_vigil(&self) -> bool {
        // SAFETY: outside the runtime, nothing else refers to the thread's `Local`.
        !self.inside.get() && !unsafe { &(*self.local).vigil }.is_over()
    }

    #[inline]
    pub fn is_unstarted(&self) -> bool {
        std::ptr::eq(self, &UNSTARTED.0)
    }

    #[inline]
    pub fn is_checking(&self) -> bool {
        self.mode.get() == Mode::User && self.has_task.get() && !self.inside.get()
    }

    #[inline(always)]
    pub fn route(&self) -> Route {
        // Another thread empties the window to wake this one.
        match self.skip_len.load(Relaxed) {
            0 => Route::General,
            _ => self.route.get(),
        }
    }

    /// Whether a [`visit`] may succeed.
    #[inline(always)]
    pub fn may_visit(&self) -> bool {
        self.visiting_time.get() != Opening::NONE
    }

    #[inline]
    pub fn set_mode(&self, mode: Mode) -> Mode {
        if !self.has_state() {
            return mode;
        }
        let before = self.mode.replace(mode);
        self.apply_window(mode);
        before
    }

    /// None skips all memory.
    #[inline]
    fn set_window(&self, window: Option<(usize, usize)>) {
        self.windows[Mode::User as usize].set(window.unwrap_or(EVERYTHING));
        self.apply_window(self.mode.get());
    }

    #[inline]
    fn apply_window(&self, mode: Mode) {
        let (start, len) = self.windows[mode as usize].get();
        self.skip_start.set(start);
        self.skip_len.store(len, Relaxed);
    }

    /// Keeps the thread and its signal handlers out of the runtime while it holds every lock for a
    /// `fork`. Returns false if it is in the runtime already.
    pub fn hold_for_fork(&self) -> bool {
        if self.inside.get() {
            return false;
        }
        self.inside.set(true);
        compiler_fence(SeqCst);
        self.is_forking.set(true);
        true
    }

    pub fn is_held_for_fork(&self) -> bool {
        self.is_forking.get()
    }

    pub fn release_after_fork(&self) {
        self.is_forking.set(false);
        compiler_fence(SeqCst);
        self.step_outside();
    }

    /// Runs `work` with every event ignored.
    pub fn unchecked<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.inside.get() {
            return work();
        }
        let mode = self.set_mode(Mode::Library);
        self.inside.set(true);
        let result = work();
        self.set_mode(mode);
        self.step_outside();
        result
    }

    /// Asks for `signals` to be unblocked when the thread leaves the runtime, if it is in it.
    pub fn postpone_signals(&self, signals: platform::Signals) -> bool {
        let is_busy = self.has_state() && (self.inside.get() || is_sweeping());
        if is_busy {
            self.postponed_signals.update(|known| known | signals);
        }
        is_busy
    }

    /// Signals waited for this, since a handler that never returns would leave the page locked.
    #[inline(always)]
    pub fn stop_sweeping(&self) {
        sweeping().set(0);
        compiler_fence(SeqCst);
        self.let_signals_in();
    }

    #[inline(always)]
    pub fn let_signals_in(&self) {
        if self.postponed_signals.get() != 0 && !self.inside.get() {
            self.step_outside();
        }
    }

    #[inline]
    fn step_outside(&self) {
        self.inside.set(false);
        compiler_fence(SeqCst);
        if self.postponed_signals.get() != 0 {
            platform::unblock_signals(self.postponed_signals.take());
        }
    }
}
