//! How the two sides of a race are related: the frames that they share, and where they part.

use crate::constructs::{is_blocking, is_openmp};
use crate::model::{Access, Frame};

/// A frame worth showing.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    pub frame: &'a Frame,
    /// The construct by which this frame, or a library that it called, spawned the steps before it.
    pub spawns: Option<&'a str>,
}

impl Step<'_> {
    fn is_like(&self, other: &Self) -> bool {
        let (a, b) = (self.frame, other.frame);
        self.spawns == other.spawns
            && (&a.function, a.position(), a.offset) == (&b.function, b.position(), b.offset)
    }
}

/// A stack with its library frames folded away, innermost first.
pub fn steps(stack: &[Frame], keep_libraries: bool) -> Vec<Step<'_>> {
    let site = crate::frames::site_index(stack);
    let mut steps: Vec<Step> = Vec::new();
    let mut spawner = None;
    for (index, frame) in stack.iter().enumerate() {
        // Of the constructs within one library call, the user wrote the outermost.
        if frame.spawns.is_some() {
            spawner = Some(frame);
        }
        if keep_libraries || !frame.library || Some(index) == site {
            let spawns = spawner.take().and_then(|frame| frame.spawns.as_deref());
            steps.push(Step { frame, spawns });
        }
    }
    steps.extend(spawner.map(|frame| Step {
        frame,
        spawns: frame.spawns.as_deref(),
    }));
    // One OpenMP loop may be a task for each chunk within a task for each thread.
    steps.dedup_by(|a, b| a.spawns.is_some_and(is_openmp) && a.is_like(b));
    steps
}

pub struct Fork<'a> {
    /// The steps of each side alone.
    pub sides: [Vec<Step<'a>>; 2],
    /// The outer steps that both have.
    pub shared: Vec<Step<'a>>,
    pub relation: Relation<'a>,
}

/// Why the two sides may run at once. Each step is a spawn.
#[derive(Clone, Copy, Debug)]
pub enum Relation<'a> {
    /// Two iterations of one loop.
    Iterations(Step<'a>),
    /// Two tasks from one spawning line.
    Twins(Step<'a>),
    /// Tasks from two spawning lines.
    Siblings([Step<'a>; 2]),
    /// Side `child` was spawned by a task that, like the other side, went on without waiting.
    Unjoined {
        child: usize,
        spawn: Step<'a>,
    },
    Unknown,
}

impl<'a> Fork<'a> {
    pub fn of(accesses: &'a [Access; 2], keep_libraries: bool) -> Self {
        let mut sides = (accesses.each_ref()).map(|access| steps(&access.stack, keep_libraries));
        let relation = relation(accesses);
        let common = common_length(&sides);
        let shared = sides[0][sides[0].len() - common..].to_vec();
        for side in &mut sides {
            side.truncate(side.len() - common);
        }
        Self {
            sides,
            shared,
            relation,
        }
    }
}

fn common_length([a, b]: &[Vec<Step>; 2]) -> usize {
    let pairs = a.iter().rev().zip(b.iter().rev());
    pairs.take_while(|(a, b)| a.is_like(b)).count()
}

fn relation(accesses: &[Access; 2]) -> Relation<'_> {
    let spawns = accesses.each_ref().map(|access| {
        let mut steps = steps(&access.stack, false);
        steps.retain(|step| step.spawns.is_some());
        steps
    });
    let common = common_length(&spawns);
    let first_own = spawns.each_ref().map(|side| side.iter().rev().nth(common));
    // A task waits for a blocking construct, so the other side is in another task from further out.
    let waits = |step: &&Step| step.spawns.is_some_and(is_blocking);
    if first_own.iter().any(Option::is_some) && first_own.iter().flatten().all(waits) && common > 0
    {
        return Relation::Twins(spawns[0][spawns[0].len() - common]);
    }
    match first_own {
        [Some(&a), Some(&b)] => Relation::Siblings([a, b]),
        [Some(&spawn), None] => Relation::Unjoined { child: 0, spawn },
        [None, Some(&spawn)] => Relation::Unjoined { child: 1, spawn },
        [None, None] => match (accesses.each_ref().map(|it| it.task.iteration), &*spawns[0]) {
            ([Some(a), Some(b)], [spawn, ..]) if a != b => Relation::Iterations(*spawn),
            // One iteration cannot race with itself, so two runs of the loop met.
            ([Some(_), Some(_)], [_, spawn, ..]) | (_, [spawn, ..]) => Relation::Twins(*spawn),
            _ => Relation::Unknown,
        },
    }
}
