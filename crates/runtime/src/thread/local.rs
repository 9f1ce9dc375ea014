//! The part of a thread's state that only the runtime's slow paths use.

use std::ops::Range;
use std::ptr::null_mut;

use fastracer_core::mix;

use super::stack::Stack;
use crate::check::detail::Budgets;
use crate::check::races::Findings;
use crate::events::{Belongings, Mode, SpareChunk, Task};
use crate::shadow::objects;
use crate::shadow::states::{Maker, Marks};
use crate::sites;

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
    pub belongings: Option<Box<Belongings>>,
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
            belongings: None,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub tasks: u64,
    pub reads: u64,
    pub writes: u64,
    pub uncached: u64,
}

impl Counts {
    pub const ZERO: Self = Self {
        tasks: 0,
        reads: 0,
        writes: 0,
        uncached: 0,
    };

    pub fn add(&mut self, other: Self) {
        self.tasks += other.tasks;
        self.reads += other.reads;
        self.writes += other.writes;
        self.uncached += other.uncached;
    }
}

pub struct Local {
    pub activation: Activation,
    /// The turns that the current one interrupted, outermost first.
    pub suspended: Vec<Activation>,
    pub stack: Stack,
    pub maker: Maker,
    pub sites: sites::Recent,
    pub objects: objects::Spare,
    pub spare_chunk: Option<SpareChunk>,
    pub findings: Findings,
    pub worker: Option<Box<crate::engines::Worker>>,
    pub counts: Counts,
    /// The owner that stands for the thread.
    pub owner: u64,
    pub thread_locals: Vec<Range<usize>>,
    /// Storage that this thread declared for an owner, the latest last.
    pub declared_storage: Vec<(u64, Range<usize>)>,
    /// How many requests to ignore accesses are in force.
    pub ignoring: u32,
    /// Whether every access must take the slow path, as when it is counted.
    pub watches_all: bool,
    pub budgets: Budgets,
    /// The salt of the latest miss in the cache, and how many in a row had it.
    pub misses: (u64, usize),
    pub fresh_bytes: u64,
    pub releases: u64,
    /// Atomic updates that this thread has looked at, and whether their result is unused.
    pub updates: [(usize, bool); 16],
    pub(super) modules_seen: usize,
    pub(super) collections_seen: u64,
    nonce: u64,
}

impl Local {
    pub(super) fn new(stack: Stack) -> Self {
        let options = crate::reporting::options();
        let owner = crate::events::owner_new();
        Self {
            activation: Activation::new(null_mut(), stack.shared_from),
            suspended: Vec::new(),
            stack,
            maker: Maker::new(),
            sites: sites::Recent::new(),
            objects: objects::Spare::default(),
            spare_chunk: None,
            findings: Findings::default(),
            worker: None,
            counts: Counts::ZERO,
            owner,
            thread_locals: Vec::new(),
            declared_storage: Vec::new(),
            ignoring: 0,
            watches_all: options.stats,
            budgets: Budgets::new(options.history),
            misses: (0, 0),
            fresh_bytes: 0,
            releases: 0,
            updates: Default::default(),
            modules_seen: 0,
            collections_seen: u64::MAX,
            nonce: 0,
        }
    }

    /// A random-looking word that this process has not used before.
    #[inline]
    pub fn nonce(&mut self) -> u64 {
        self.nonce += 1;
        mix(mix(0, self.owner), self.nonce)
    }
}
