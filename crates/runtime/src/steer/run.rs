//! Carries out the plan of a steered run.
//!
//! One thread at a time is *held* between the check of an access and the access itself. If another
//! comes to the same bytes meanwhile, both accesses are about to happen, and so nothing orders them.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use fastracer_core::history::Entry;
use fastracer_report::steering::{Memory, Plan, Side, Tactic, Target};

use super::address::Layout;
use super::pause::{Outcome, pause};
use crate::base::spin::SpinLock;
use crate::platform::scheduler;
use crate::reporting;

/// What the waits for one target may cost. One that ends in a stall costs 1.
const ALLOWANCE: u32 = 24;
const TIME_OUT_COST: u32 = 9;
/// After this many arrivals at a side, ever fewer are held, so that late ones get their turn.
const EAGER_ARRIVALS: u64 = 4;
/// An access at a later clock may be one of thousands at its instruction. The allowance is then kept
/// for the one at that very clock.
const LATE: u64 = 256;
/// How much more often the earlier side may be delayed than the later is held.
const DELAYS_PER_HOLD: u32 = 16;

static IS_ON: AtomicBool = AtomicBool::new(false);
/// A bit for each watched instruction, by a hash of its address.
static WATCHED: [AtomicU64; 64] = [const { AtomicU64::new(0) }; 64];
static RUN: SpinLock<Run> = SpinLock::new(Run {
    trials: Vec::new(),
    held: None,
    is_delaying: false,
});

struct Run {
    trials: Vec<Trial>,
    held: Option<Held>,
    is_delaying: bool,
}

/// A target, as this process has it.
struct Trial {
    target: &'static Target,
    /// Of the earlier and the later side. These addresses are 0 until their module is loaded.
    instructions: [usize; 2],
    /// The global, or the instruction that allocates the block.
    place: usize,
    arrivals: [u64; 2],
    spent: u32,
    delayed: u32,
    is_tried: bool,
    is_proven: bool,
}

struct Held {
    trial: usize,
    /// The access that is about to happen, with its location. None before a release.
    access: Option<(usize, Entry)>,
    /// A collision has been found, and then reported.
    has_collided: bool,
    is_over: bool,
}

/// Which task a thread runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Identity {
    pub task: u32,
    pub iteration: Option<i64>,
    pub clock: u64,
}

/// An access that is about to happen, at a watched instruction or to watched memory.
pub struct Arrival {
    pub pc: usize,
    pub location: usize,
    pub is_memory_watched: bool,
    pub identity: Identity,
    pub access: Entry,
    /// The task was held in vain since it last synchronised, so another hold would show no more.
    pub was_held: bool,
    /// The thread runs it while it waits for work that it was made to give away.
    pub is_stolen: bool,
}

pub enum Direction {
    GoOn,
    /// The other thread's access, which conflicts. Call [`let_go`] once the pair is reported.
    Collide(Entry),
    /// Call [`hold`] before the access.
    Hold,
    /// Call [`hold_before_release`] before the task's next release.
    HoldLater(usize),
}

#[inline(always)]
pub fn is_on() -> bool {
    IS_ON.load(Relaxed)
}

fn plan() -> &'static Plan {
    reporting::plan().expect("the run is steered")
}

#[inline]
pub fn has_tactic(tactic: Tactic) -> bool {
    is_on() && plan().tactic == tactic
}

/// Whether the earlier side of a target is to [`delay`] whenever it synchronises.
#[inline]
pub fn delays() -> bool {
    is_on() && matches!(plan().tactic, Tactic::Reverse | Tactic::Overtake)
}

/// Finds the plan's addresses among the modules that are loaded. Returns the globals to watch.
pub fn locate() -> Vec<usize> {
    let Some(plan) = reporting::plan() else {
        return Vec::new();
    };
    let layout = Layout::current();
    let mut run = RUN.lock();
    if run.trials.is_empty() {
        run.trials = plan.targets.iter().map(Trial::new).collect();
    }
    let mut globals = Vec::new();
    for trial in &mut run.trials {
        let Target { earlier, later, .. } = trial.target;
        trial.instructions = [earlier, later].map(|side| layout.address_of(side.instruction));
        match trial.memory() {
            Memory::Global(offset) if trial.place == 0 => {
                trial.place = layout.address_of(offset);
                globals.extend(Some(trial.place).filter(|&it| it != 0));
            }
            Memory::Heap(offset, _) => trial.place = layout.address_of(offset),
            _ => {}
        }
    }
    run.update_watch();
    IS_ON.store(true, Release);
    globals
}

/// The child of a fork goes on with the plan, unless a thread that is gone was busy with it.
pub fn after_fork() {
    let is_idle = RUN
        .try_lock()
        .is_some_and(|run| run.held.is_none() && !run.is_delaying);
    IS_ON.fetch_and(is_idle, Relaxed);
}

fn bit_of(pc: usize) -> (&'static AtomicU64, u64) {
    (&WATCHED[pc / 64 % WATCHED.len()], 1 << (pc % 64))
}

/// Whether every access of the instruction must [`arrive`]. It may say so of others too.
#[inline]
pub fn watches(pc: usize) -> bool {
    let (word, bit) = bit_of(pc);
    word.load(Acquire) & bit != 0
}

/// Whether any loop may have an iteration that matters.
pub fn watches_all_loops() -> bool {
    is_survey() || WATCHED.iter().any(|word| word.load(Relaxed) != 0)
}

/// A plain run does not tell the iterations of equal static loops apart, so its team is a guess.
/// This run does, and may find the right one anywhere up to its end.
fn is_survey() -> bool {
    let is_guess = |it: &Target| it.team.is_some() && it.earlier.iteration.is_none();
    plan().targets.iter().any(is_guess)
}

/// The offsets to watch in a block that `pc` has allocated.
pub fn watched_in_block(pc: usize) -> Vec<usize> {
    let run = RUN.lock();
    let trials = run
        .trials
        .iter()
        .filter(|it| it.place == pc && it.is_open());
    let offset = |trial: &Trial| match trial.memory() {
        Memory::Heap(_, offset) => Some(offset as usize),
        _ => None,
    };
    trials.filter_map(offset).collect()
}

/// Whether a loop must give the iterations from `first` to `last` to more than one real task.
pub fn parts(first: i64, last: i64) -> bool {
    let is_within = |side: &Side| {
        let mut labels = side.iteration.iter().chain(&side.outer_iterations);
        labels.any(|label| (first..=last).contains(label)) || (first, last) == (i64::MIN, i64::MAX)
    };
    let sides = || {
        plan()
            .targets
            .iter()
            .flat_map(|it| [&it.earlier, &it.later])
    };
    is_on() && sides().any(is_within)
}

pub fn arrive(arrival: Arrival) -> Direction {
    let run = &mut *RUN.lock();
    if let Some(Held {
        access,
        has_collided,
        ..
    }) = &mut run.held
    {
        let collides = |(location, other): &&(usize, Entry)| {
            let (ours, theirs) = (arrival.access.label, other.label);
            *location == arrival.location && ours.overlaps(theirs) && ours.conflicts_with(theirs)
        };
        let other = access.as_ref().filter(collides);
        *has_collided |= other.is_some();
        return other.map_or(Direction::GoOn, |it| Direction::Collide(it.1.clone()));
    }
    let mut chosen = None;
    for (index, trial) in run.trials.iter_mut().enumerate() {
        if trial.is_open() && trial.wants(&arrival) && chosen.is_none() {
            chosen = Some(index).filter(|_| !arrival.was_held);
            // One hold serves all targets up to the task's next synchronisation.
            trial.is_tried |= arrival.was_held;
        }
    }
    match chosen {
        None => Direction::GoOn,
        Some(trial) if plan().tactic == Tactic::Wake => Direction::HoldLater(trial),
        Some(trial) => {
            let access = Some((arrival.location, arrival.access));
            run.trials[trial].is_tried = true;
            run.held = Some(Held::new(trial, access));
            Direction::Hold
        }
    }
}

/// Tells the launcher of the targets that were tried since the last call.
pub fn report_tried() {
    static REPORTED: SpinLock<Vec<bool>> = SpinLock::new(Vec::new());
    let tried: Vec<bool> = RUN.lock().trials.iter().map(|it| it.is_tried).collect();
    let before = std::mem::replace(&mut *REPORTED.lock(), tried.clone());
    for index in (0..tried.len()).filter(|&it| tried[it] && before.get(it) != Some(&true)) {
        reporting::tried(index);
    }
}

fn wait(is_done: impl Fn() -> bool, progress: impl Fn() -> u64) -> u32 {
    report_tried();
    let patience = Duration::from_millis(plan().patience.into());
    match pause(is_done, patience, progress) {
        Outcome::TimedOut => TIME_OUT_COST,
        Outcome::Done | Outcome::Stalled => 1,
    }
}

/// Holds the thread that was told to. `progress` changes whenever another gets further.
pub fn hold(progress: impl Fn() -> u64) {
    let Some(trial) = RUN.lock().held.as_ref().map(|held| held.trial) else {
        return;
    };
    let is_let_go = || {
        let run = RUN.lock();
        let is_over =
            |held: &Held| held.is_over || (held.access.is_none() && run.trials[trial].is_proven);
        run.held.as_ref().is_none_or(is_over)
    };
    let cost = wait(is_let_go, progress);
    // A report takes its time, and a debugger more.
    while RUN
        .lock()
        .held
        .as_ref()
        .is_some_and(|it| it.has_collided && !it.is_over)
    {
        scheduler::nap(Duration::from_millis(1));
    }
    let mut run = RUN.lock();
    run.held = None;
    run.trials[trial].spent += cost;
    run.update_watch();
    drop(run);
    end_if_spent();
}

pub fn hold_before_release(trial: usize, progress: impl Fn() -> u64) {
    let mut run = RUN.lock();
    if run.held.is_none() && run.trials[trial].is_open() {
        run.trials[trial].is_tried = true;
        let access = None;
        run.held = Some(Held::new(trial, access));
        drop(run);
        hold(progress);
    }
}

/// Ends the hold, after a collision. Under a debugger, a replay stops here first.
pub fn let_go() {
    if plan().is_replay {
        scheduler::stop_if_traced();
    }
    if let Some(held) = &mut RUN.lock().held {
        held.is_over = true;
    }
}

/// Lets a task that would make the earlier access of a target wait for the later.
pub fn delay(identity: Identity, progress: impl Fn() -> u64) {
    let mut run = RUN.lock();
    let is_wanted = |trial: &Trial| {
        let is_due = match plan().tactic {
            Tactic::Overtake => identity.clock >= trial.target.earlier.clock,
            Tactic::Preempt => identity.clock + 1 >= trial.target.earlier.clock,
            _ => true,
        };
        trial.is_open()
            && trial.delayed < ALLOWANCE * DELAYS_PER_HOLD
            && trial.is_earlier(identity)
            && is_due
    };
    let Some(trial) = run.trials.iter().position(is_wanted) else {
        return;
    };
    if run.held.is_some() || std::mem::replace(&mut run.is_delaying, true) {
        return;
    }
    run.trials[trial].is_tried = true;
    drop(run);
    let cost = wait(|| RUN.lock().held.is_some(), progress);
    let mut run = RUN.lock();
    run.is_delaying = false;
    run.trials[trial].delayed += if cost == 1 { 1 } else { cost * DELAYS_PER_HOLD };
}

/// Call this before a proven race is reported. Returns whether a replay may stop for it: a team that
/// was enlarged to part a target can be more than the program has room for.
pub fn note_race(instructions: [usize; 2]) -> bool {
    let mut is_target = false;
    for trial in &mut RUN.lock().trials {
        let has_both = instructions
            .iter()
            .all(|it| trial.instructions.contains(it));
        trial.is_tried |= has_both;
        is_target |= has_both;
    }
    report_tried();
    is_target || plan().targets.iter().all(|it| it.team.is_none())
}

/// Whether the held thread has been met, and the race is not yet reported.
pub fn has_collided() -> bool {
    let is_met = |held: &Held| held.has_collided && !held.is_over;
    is_on() && RUN.lock().held.as_ref().is_some_and(is_met)
}

/// Call this once such a race is reported. Under a debugger, a replay stops here if no collision
/// will stop it.
pub fn note_proof([a, b]: [usize; 2], may_stop: bool) {
    if plan().is_replay && may_stop && !has_collided() {
        scheduler::stop_if_traced();
    }
    let mut run = RUN.lock();
    for trial in &mut run.trials {
        trial.is_proven |= trial.instructions == [a, b] || trial.instructions == [b, a];
    }
    run.update_watch();
}

/// Ends the process once the plan has nothing left to show.
pub fn end_if_spent() {
    let run = RUN.lock();
    let is_spent = !run.trials.iter().any(Trial::is_open);
    drop(run);
    if is_spent && !plan().runs_to_end && !is_survey() {
        report_tried();
        reporting::end_steered_run();
    }
}

impl Held {
    fn new(trial: usize, access: Option<(usize, Entry)>) -> Self {
        Self {
            trial,
            access,
            has_collided: false,
            is_over: false,
        }
    }
}

impl Run {
    fn update_watch(&self) {
        let mut words = [0; 64];
        let by_instruction = |it: &&Trial| it.is_open() && it.memory() == Memory::Other;
        for pc in (self.trials.iter().filter(by_instruction)).flat_map(|it| it.instructions) {
            words[pc / 64 % words.len()] |= bit_of(pc).1;
        }
        for (word, bits) in WATCHED.iter().zip(words) {
            word.store(bits, Release);
        }
    }
}

impl Trial {
    fn new(target: &'static Target) -> Self {
        Self {
            target,
            instructions: [0; 2],
            place: 0,
            arrivals: [0; 2],
            spent: 0,
            delayed: 0,
            is_tried: false,
            is_proven: false,
        }
    }

    fn is_open(&self) -> bool {
        !self.is_proven && self.spent < ALLOWANCE
    }

    fn is_for_any_instance() -> bool {
        matches!(plan().tactic, Tactic::Anywhere | Tactic::Steal)
    }

    /// The memory that the accesses must be to.
    fn memory(&self) -> Memory {
        match Self::is_for_any_instance() {
            true => Memory::Other,
            false => self.target.memory,
        }
    }

    fn is_earlier(&self, identity: Identity) -> bool {
        let is = |side: &Side| match side.iteration {
            Some(_) => Some(side.iteration == identity.iteration),
            None => (side.task != 0).then_some(side.task == identity.task),
        };
        is(&self.target.earlier).unwrap_or(is(&self.target.later) == Some(false))
    }

    /// Whether to hold the thread that arrives.
    fn wants(&mut self, arrival: &Arrival) -> bool {
        let is_at = |side: usize| {
            let iteration = [&self.target.earlier, &self.target.later][side].iteration;
            let is_instance = Self::is_for_any_instance()
                || iteration
                    .zip(arrival.identity.iteration)
                    .is_none_or(|(a, b)| a == b);
            self.instructions[side] == arrival.pc && is_instance
        };
        let side = match plan().tactic {
            _ if self.memory() != Memory::Other && !arrival.is_memory_watched => None,
            Tactic::Reverse | Tactic::Overtake | Tactic::Preempt => {
                Some(1).filter(|_| is_at(1) && !self.is_earlier(arrival.identity))
            }
            Tactic::Block | Tactic::BlockAnywhere => None,
            Tactic::Wake => Some(0).filter(|_| is_at(0)),
            Tactic::Steal if !arrival.is_stolen => None,
            Tactic::Hold | Tactic::Anywhere | Tactic::Steal => (0..2).find(|&side| is_at(side)),
        };
        let Some(side) = side else { return false };
        self.arrivals[side] += u64::from(!arrival.was_held);
        let count = self.arrivals[side];
        let is_sampled = count <= EAGER_ARRIVALS || count.is_power_of_two();
        let Side { task, clock, .. } = *[&self.target.earlier, &self.target.later][side];
        let is_late = clock > LATE && !Self::is_for_any_instance();
        let is_very_instance = (arrival.identity.task, arrival.identity.clock) == (task, clock);
        match is_late {
            true if is_very_instance => true,
            true if self.spent >= TIME_OUT_COST => false,
            _ => is_sampled || arrival.was_held,
        }
    }
}
