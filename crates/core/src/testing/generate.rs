//! Makes random programs.

use super::{Access, Block, Rng, Statement};

const LOCATIONS: usize = 2;
const LINES: u32 = 6;
/// How many locks, groups and flags there are.
const OBJECTS: usize = 2;
const DEPTH: usize = 5;

/// What a program may use besides accesses, `async` and `finish`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Constructs {
    pub locks: bool,
    pub task_waits: bool,
    pub groups: bool,
    pub edges: bool,
    pub loops: bool,
    pub teams: bool,
    /// Accesses to parts of a location.
    pub bytes: bool,
}

impl Constructs {
    pub const ALL: Self = Self {
        locks: true,
        task_waits: true,
        groups: true,
        edges: true,
        loops: true,
        teams: true,
        bytes: true,
    };
}

/// Makes a program of up to `size` statements.
pub fn generate(random: &mut Rng, constructs: Constructs, size: usize) -> Block {
    let mut generator = Generator {
        random,
        constructs,
        budget: size,
    };
    let mut program = Block::new();
    while generator.budget > 0 {
        program.push(generator.statement(0, 0));
    }
    program
}

struct Generator<'a> {
    random: &'a mut Rng,
    constructs: Constructs,
    budget: usize,
}

impl Generator<'_> {
    fn block(&mut self, depth: usize, first_free_lock: usize) -> Block {
        (0..self.random.usize(1..5))
            .map(|_| self.statement(depth + 1, first_free_lock))
            .collect()
    }

    fn grid(&mut self, depth: usize, first_free_lock: usize) -> Vec<Vec<Block>> {
        let row = |this: &mut Self| {
            (0..this.random.usize(1..4))
                .map(|_| this.block(depth + 1, first_free_lock))
                .collect()
        };
        (0..self.random.usize(1..4)).map(|_| row(self)).collect()
    }

    fn statement(&mut self, depth: usize, first_free_lock: usize) -> Statement {
        self.budget = self.budget.saturating_sub(1);
        let nests = self.budget > 0 && depth < DEPTH;
        let object = self.random.usize(..OBJECTS);
        let may = self.constructs;
        match self.random.u8(..20) {
            0..3 if nests => Statement::Async(self.block(depth, 0)),
            3..5 if nests => Statement::Finish(self.block(depth, first_free_lock)),
            5..8 if nests && may.locks && object >= first_free_lock => Statement::Locked {
                lock: object,
                shared: self.random.u8(..4) == 0,
                body: self.block(depth, object + 1),
            },
            8 if may.task_waits => Statement::TaskWait,
            9 if nests && may.groups => Statement::Run {
                group: object,
                body: self.block(depth, 0),
            },
            10 if may.groups => Statement::Wait { group: object },
            11 if may.edges => Statement::Release(object),
            12 if may.edges => Statement::Acquire(object),
            13 if nests && may.loops => Statement::Loop(self.grid(depth, first_free_lock)),
            14 if nests && may.teams => Statement::Team(self.grid(depth, first_free_lock)),
            _ => Statement::Access(self.access()),
        }
    }

    fn access(&mut self) -> Access {
        // Few lines, so that one class meets itself, and mostly reads, so that histories grow.
        let line = self.random.u32(..LINES);
        let bytes = if self.constructs.bytes {
            [0x0f, 0xf0, 0xff, 0x18][self.random.usize(..4)]
        } else {
            0xff
        };
        Access {
            line,
            location: self.random.usize(..LOCATIONS),
            bytes,
            write: line.is_multiple_of(3),
        }
    }
}
