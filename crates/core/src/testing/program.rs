//! A toy task-parallel language, and the traces of its runs.
//!
//! A task has one register, which deciding reads fill and branches test. Children get a copy.

use std::fmt;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use crate::detector::{Atomic, Lasting, Wait};
use crate::history::Kind;

pub type Block = Vec<Statement>;

/// Each real thread has its own, and they are told apart by a number that the run fills in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Owner {
    /// A reduction's body.
    Body(usize),
    /// A member of a team.
    Member(usize),
}

/// Where a location lies. The run fills in the thread that the task or an ancestor last learnt, or
/// the owner that it last acted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Memory {
    Shared,
    /// Shared too, but only unchecked code touches it.
    Unseen,
    /// An element of an array with one for each thread.
    Slot(usize),
    ThreadLocal(usize),
    /// A block that the owner allocated.
    Block(Owner),
    /// A variable of the owner.
    Variable(Owner),
}

pub type Address = (Memory, usize);

/// What a write stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Set(u8),
    /// With a kind that does not decide, this is a blind update.
    Add(u8),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Access {
    /// A line always has the same kind.
    pub line: u32,
    pub memory: Memory,
    pub location: usize,
    /// One bit for each byte.
    pub bytes: u8,
    pub kind: Kind,
    pub value: Value,
    /// Counts only for an atomic kind.
    pub order: Ordering,
}

impl Access {
    /// To a whole shared location. A write stores 1.
    pub const fn new(line: u32, location: usize, kind: Kind) -> Self {
        Self {
            line,
            memory: Memory::Shared,
            location,
            bytes: 0xff,
            kind,
            value: Value::Set(1),
            order: Relaxed,
        }
    }

    pub fn address(&self) -> Address {
        (self.memory, self.location)
    }

    pub fn writes(&self) -> bool {
        !matches!(self.kind, Kind::Read | Kind::BlindRead | Kind::AtomicRead)
    }

    pub fn decides(&self) -> bool {
        !matches!(self.kind, Kind::BlindRead | Kind::Write | Kind::AtomicWrite)
    }

    pub fn atomic(&self) -> Option<Atomic> {
        let is_atomic = matches!(
            self.kind,
            Kind::AtomicRead | Kind::AtomicWrite | Kind::AtomicUpdate
        );
        let is_blind = self.kind == Kind::AtomicWrite && matches!(self.value, Value::Add(_));
        is_atomic.then_some(Atomic {
            loads: self.decides() || is_blind,
            stores: self.writes(),
            acquires: acquires(self.order),
            releases: releases(self.order),
            is_blind,
        })
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.address() == other.address() && self.bytes & other.bytes != 0
    }

    pub fn conflicts_with(&self, other: &Self) -> bool {
        self.overlaps(other)
            && (self.writes() || other.writes())
            && self.atomic().and(other.atomic()).is_none()
    }
}

pub(super) fn acquires(order: Ordering) -> bool {
    matches!(order, Acquire | AcqRel | SeqCst)
}

pub(super) fn releases(order: Ordering) -> bool {
    matches!(order, Release | AcqRel | SeqCst)
}

impl fmt::Debug for Access {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (line, kind, memory) = (self.line, self.kind, self.memory);
        write!(out, "{line}: {kind:?} {memory:?}[{}]", self.location)?;
        if self.bytes != 0xff {
            write!(out, " {:#04x}", self.bytes)?;
        }
        if self.writes() {
            write!(out, " {:?}", self.value)?;
        }
        (self.atomic()).map_or(Ok(()), |_| write!(out, " {:?}", self.order))
    }
}

#[derive(Clone, Debug)]
pub enum Statement {
    Access(Access),
    /// An event that neither makes a task nor waits for one.
    Event(Event),
    Async(Block),
    /// Like `Async`, on a real thread of its own.
    Thread(Block),
    Finish(Block),
    TaskWait,
    Locked {
        lock: usize,
        shared: bool,
        body: Block,
    },
    Run {
        group: usize,
        body: Block,
    },
    Wait {
        group: usize,
    },
    /// A parallel loop: its chunks, each with its iterations.
    Loop(Vec<Vec<Block>>),
    /// A team: its phases, with barriers between them, each with its members.
    Team(Vec<Vec<Block>>),
    /// A team whose members keep their threads, and all that they hold, across barriers.
    Region(Vec<Block>),
    /// For a member of a region.
    Barrier,
    /// A member's shares of equal static loops, each with its iterations, and then one barrier.
    Series(Vec<Vec<Block>>),
    /// In here, a thread that waits may run any task that was spawned in such a block.
    Stealing(Block),
    /// In here, it runs only tasks that were spawned in this block.
    Isolated(Block),
    /// Tests the register.
    If {
        value: u8,
        then: Block,
        otherwise: Block,
    },
    /// Repeats a deciding read until it gives `value`. With a `lock`, which the task holds in
    /// exclusive mode, it waits on a condition variable in between.
    Until {
        read: Access,
        value: u8,
        lock: Option<usize>,
    },
    /// The first task to get here runs the body, and the others wait for it.
    Once {
        flag: usize,
        body: Block,
    },
    /// Waits until the flag has been released. That is no event.
    Await(usize),
}

impl Statement {
    /// The blocks that it holds.
    pub fn bodies(&mut self) -> Vec<&mut Block> {
        match self {
            Self::Async(body)
            | Self::Thread(body)
            | Self::Finish(body)
            | Self::Stealing(body)
            | Self::Isolated(body)
            | Self::Locked { body, .. }
            | Self::Once { body, .. }
            | Self::Run { body, .. } => vec![body],
            Self::Loop(grid) | Self::Team(grid) | Self::Series(grid) => {
                grid.iter_mut().flatten().collect()
            }
            Self::Region(members) => members.iter_mut().collect(),
            Self::If {
                then, otherwise, ..
            } => vec![then, otherwise],
            _ => Vec::new(),
        }
    }
}

/// Visits every statement, and then those that it holds.
pub fn visit(block: &mut Block, work: &mut impl FnMut(&mut Statement)) {
    for statement in block {
        work(statement);
        for body in statement.bodies() {
            visit(body, work);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A task's first event. Whichever task ran on the thread is suspended until this one ends.
    Begin {
        thread: usize,
        /// The task is all that the thread was made for.
        is_thread: bool,
    },
    Access(Access),
    Fence(Ordering),
    /// The location is fresh again. The write that a free counts as is an event of its own.
    Free(Address),
    Spawn {
        child: usize,
        wait: Wait,
    },
    BeginScope(Wait),
    /// Forks from the task's innermost scope.
    Fork {
        child: usize,
    },
    /// Later forks of the task's innermost scope follow the earlier ones.
    Barrier,
    EndScope,
    Iterate,
    /// The task is a loop of this series. Each iteration follows that of the same number before.
    Series(u32),
    TaskWait,
    Lock {
        lock: usize,
        shared: bool,
    },
    /// Takes an exclusive lock through a guard that may go to another task.
    LockMovable {
        lock: usize,
    },
    Unlock {
        lock: usize,
    },
    UnlockForOther {
        lock: usize,
    },
    /// Unchecked code runs in all of the task's sections.
    UnseenCode,
    /// Unchecked code began the innermost section.
    UnseenSection,
    Run {
        group: usize,
        child: usize,
        wait: Wait,
    },
    Wait {
        group: usize,
    },
    Release(usize),
    /// Follows the flag's releases in every schedule.
    Acquire(usize),
    /// Follows them in this run, as a queue or a semaphore does.
    Observe(usize),
    BeginInitialiser(usize),
    /// A release of the flag, which guarantees only what the task did since it began.
    EndInitialiser(usize),
    LearnThread(Lasting),
    EndConstruct,
    ActFor(Owner),
    BeginIsolation,
    EndIsolation,
    /// Leaves all that the task holds on its thread, and ends next.
    HandOver,
    /// Takes what was last left there.
    TakeOver,
    End,
}

/// Events with their tasks. Tasks are numbered as they are made, and the first is 0.
pub type Trace = Vec<(usize, Event)>;
