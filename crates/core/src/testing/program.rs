//! A toy task-parallel language, and the traces of its runs.

pub type Block = Vec<Statement>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    /// A line always reads or always writes.
    pub line: u32,
    pub location: usize,
    /// One bit for each byte.
    pub bytes: u8,
    pub write: bool,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Access(Access),
    Async(Block),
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
    Release(usize),
    Acquire(usize),
    /// A parallel loop: its chunks, each with its iterations.
    Loop(Vec<Vec<Block>>),
    /// A team: its phases, with barriers between them, each with its members.
    Team(Vec<Vec<Block>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Access(Access),
    Spawn {
        child: usize,
    },
    BeginScope,
    /// Forks from the task's innermost scope.
    Fork {
        child: usize,
    },
    /// Later forks of the task's innermost scope follow the earlier ones.
    Barrier,
    EndScope,
    Iterate,
    TaskWait,
    Lock {
        lock: usize,
        shared: bool,
    },
    Unlock {
        lock: usize,
    },
    Run {
        group: usize,
        child: usize,
    },
    Wait {
        group: usize,
    },
    Release(usize),
    Acquire(usize),
    End,
}

/// Events with their tasks. Tasks are numbered as they are made, and the first is 0.
pub type Trace = Vec<(usize, Event)>;
