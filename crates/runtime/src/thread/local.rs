//! The part of a thread's state that only the runtime's slow paths use.

use std::ops::Range;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastracer_core::detector::{Context, Holdings, Position};
use fastracer_core::locks::Class;
use fastracer_core::mix;
use fastracer_core::sync::Budget;
use fastracer_core::tasks::SpareNode;
use rustc_hash::FxHashSet;

use super::coverage::Tallies;
use super::detail::Budgets;
use super::findings::Findings;
use super::form::Form;
use super::stack::Stack;
use super::waits::Waits;
use super::{Mode, Task, Vigil, WordCaches};
use crate::base::protocols::gate::Opening;
use crate::reporting::{self, Split};
use crate::shadow::objects::{self, LockRef};
use crate::shadow::states::{Interner, Marks};
use crate::sites;
use crate::steer::Identity;
use crate::steer::company::Company;

/// What a chunk leaves for the thread's next of the same loop, whose cache is then warm.
pub struct SpareChunk {
    pub node: SpareNode,
    pub task_key: u64,
    pub origin: u64,
}

/// A wait, or the end of one, that must come once the thread holds up no other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Chore {
    AwaitCompany(u32, Company),
    Delay(Identity),
    Hold,
    HoldBeforeRelease(usize),
    LetGo,
}

/// A task's turn on a thread.
pub struct Activation {
    /// Null while the thread runs no task.
    pub task: *mut Task,
    pub stack_top: usize,
    /// Whom its frames belong to.
    pub stack_marks: Marks,
    /// The depth of the call stack at which its frames start.
    pub call_base: usize,
    pub outer_context: u64,
    pub outer_mode: Mode,
    /// What the last task left for the next, while there is none.
    pub holdings: Option<Box<Holdings<LockRef>>>,
    /// That task's `name` and `told_at`.
    pub predecessor: (u32, usize),
}

impl Activation {
    pub fn new(task: *mut Task, stack_top: usize) -> Self {
        Self {
            task,
            stack_top,
            stack_marks: Marks::NONE,
            call_base: 0,
            outer_context: 0,
            outer_mode: Mode::Library,
            holdings: None,
            predecessor: (0, 0),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub tasks: u64,
    pub reads: u64,
    pub writes: u64,
    pub uncached: u64,
    /// The checks of cells with words that entered the runtime.
    pub worded: u64,
    /// The lengths of the histories that all those checks met, added up.
    pub visited: u64,
}

impl Counts {
    pub const ZERO: Self = Self {
        tasks: 0,
        reads: 0,
        writes: 0,
        uncached: 0,
        worded: 0,
        visited: 0,
    };

    pub fn add(&mut self, other: Self) {
        self.tasks += other.tasks;
        self.reads += other.reads;
        self.writes += other.writes;
        self.uncached += other.uncached;
        self.worded += other.worded;
        self.visited += other.visited;
    }
}

pub struct Local {
    pub activation: Activation,
    /// The turns that the current one interrupted, outermost first.
    pub suspended: Vec<Activation>,
    pub stack: Stack,
    pub interner: Interner,
    pub sites: sites::Recent,
    pub objects: objects::Spare,
    pub spare_chunk: Option<SpareChunk>,
    pub findings: Findings,
    pub waits: Waits,
    pub worker: Option<Box<crate::engines::Worker>>,
    pub counts: Counts,
    pub tallies: Tallies,
    pub context: Context<LockRef>,
    /// It holds until the next event.
    pub position: Option<Position>,
    /// While there is a position, the hash of the task's origin.
    pub origin: u64,
    pub word_caches: Option<Box<WordCaches>>,
    /// Some task has held the thread, and may have left data in its thread locals.
    pub was_held: bool,
    pub thread_locals: Vec<Range<usize>>,
    /// The addresses of the module that was last asked about.
    pub(super) latest_module: Range<usize>,
    /// The sites whose locks are on record, under another engine.
    pub sites_with_locks: FxHashSet<u32>,
    pub chores: Vec<Chore>,
    /// In a steered run: the count of events at which the thread was last held.
    pub held_in: Option<u64>,
    /// The target for which it is to be held before its next release.
    pub hold_before_release: Option<usize>,
    /// Whether it waits for work that it was made to give away, and how often it has.
    pub forced_waits: u32,
    pub steals_forced: u32,
    /// How many requests to ignore accesses are in force.
    pub ignoring: u32,
    /// Whether every access must take the slow path, as when it is counted.
    pub watches_all: bool,
    pub budgets: Budgets,
    pub form: Form,
    /// The key of the latest miss in the cache, and how many in a row had it.
    pub misses: (u64, usize),
    pub fresh_bytes: u64,
    pub vigil: Vigil,
    pub(super) modules_seen: usize,
    pub(super) collections_seen: u64,
    /// When it last entered the runtime.
    pub(super) opening: Opening,
    nonce: u64,
}

impl Local {
    pub(super) fn new(stack: Stack) -> Self {
        static THREADS: AtomicU64 = AtomicU64::new(0);
        let options = reporting::options();
        let thread = Class::Thread.lock(THREADS.fetch_add(1, Relaxed));
        let budget = match options.split {
            Split::Full => Budget::UNLIMITED,
            _ => Budget::beside(super::world::thread_count()),
        };
        Self {
            activation: Activation::new(null_mut(), stack.shared_from),
            suspended: Vec::new(),
            stack,
            interner: Interner::new(),
            sites: sites::Recent::new(),
            objects: objects::Spare::default(),
            spare_chunk: None,
            findings: Findings::default(),
            waits: Waits::new(),
            worker: None,
            counts: Counts::ZERO,
            tallies: Tallies::new(),
            context: Context::new((thread, LockRef::of_thread(thread)), budget),
            position: None,
            origin: 0,
            word_caches: None,
            was_held: false,
            thread_locals: Vec::new(),
            latest_module: 0..0,
            sites_with_locks: FxHashSet::default(),
            chores: Vec::new(),
            held_in: None,
            hold_before_release: None,
            forced_waits: 0,
            steals_forced: 0,
            ignoring: 0,
            watches_all: options.stats,
            budgets: Budgets(options.history),
            form: Form::new(),
            misses: (0, 0),
            fresh_bytes: 0,
            vigil: Vigil::default(),
            modules_seen: 0,
            collections_seen: u64::MAX,
            opening: Opening::NONE,
            nonce: 0,
        }
    }

    /// A random-looking word that this process has not used before.
    #[inline]
    pub fn nonce(&mut self) -> u64 {
        self.nonce += 1;
        mix(mix(0, self.context.thread()), self.nonce)
    }
}
