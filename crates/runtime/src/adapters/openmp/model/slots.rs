//! Code that knows its thread number, and may index storage by it.
//!
//! Two pieces of such code on one thread are taken not to race. Their true races show only between
//! threads, so [`Turnout`] keeps one thread from taking all the work.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::frame::{Frame, Role};
use super::{locked, may_split};
use crate::adapters::openmp::stock;
use crate::events;

/// Whether the program has variables in which a thread can keep its number.
static OUTLASTS_REGIONS: AtomicBool = AtomicBool::new(false);
thread_local!(static HAS_LEARNT: Cell<bool> = const { Cell::new(false) });

pub fn outlast_regions() {
    OUTLASTS_REGIONS.store(true, Relaxed);
}

/// Called as a member or task starts on a thread that may remember its number.
pub fn recall(frame: &Frame) {
    if OUTLASTS_REGIONS.load(Relaxed) && HAS_LEARNT.get() {
        learn(frame);
    }
}

/// The code in `frame` has learnt, or acts as if it had learnt, its thread number.
pub fn learn(frame: &Frame) {
    let team = frame.team();
    if team.is_serial() {
        return;
    }
    HAS_LEARNT.set(true);
    if !frame.is_on_top() {
        // Another runtime's task has asked.
        events::hold_slot(team.id, stock::thread_number());
    } else if !frame.knows_number.replace(true) {
        events::keep_slot(team.id, stock::thread_number());
        await_company(frame);
    }
}

/// Code that a member runs before any worksharing can claim a resource under a lock or with an
/// atomic counter, and keep it for the whole region. That is as good as a thread number.
pub fn may_have_claimed(frame: &Frame) {
    if frame.role.get() == Role::Implicit && !frame.work.begun.get() {
        learn(frame);
    }
}

/// Called when work that the schedule gave to this thread cannot be told from its other work.
pub fn await_company(frame: &Frame) {
    if frame.role.get() == Role::Deferred || frame.work.is_dynamic() {
        frame.team().turnout.wait_for(stock::thread_number());
    }
}

/// Whether no thread has begun the construct at `pc` before, or the first still waits for company.
/// Memory that a thread allocated in a region is its own too, so each construct is shared out once.
pub fn is_first_run(pc: usize) -> bool {
    static ARRIVALS: Mutex<BTreeMap<usize, u32>> = Mutex::new(BTreeMap::new());
    let mut arrivals = locked(&ARRIVALS);
    let count = arrivals.entry(pc).or_default();
    *count = count.saturating_add(1);
    *count <= 2
}

/// Whether two members have taken dynamically scheduled work since the last barrier.
#[derive(Default)]
pub struct Turnout(AtomicU32);

impl Turnout {
    const NOBODY: u32 = 0;
    const SETTLED: u32 = u32::MAX;

    pub fn clear(&self) {
        self.0.store(Self::NOBODY, Relaxed);
    }

    /// The first member to come waits a moment for a second.
    fn wait_for(&self, number: u32) {
        match self.0.load(Relaxed) {
            Self::SETTLED => return,
            Self::NOBODY if self.0.swap(number + 1, Relaxed) == Self::NOBODY => self.pause(),
            _ => {}
        }
        self.0.store(Self::SETTLED, Relaxed);
    }

    /// There may be no more work to take, so the waits of a process have a budget.
    #[cold]
    fn pause(&self) {
        const NAP: Duration = Duration::from_micros(100);
        const LONGEST_WAIT: Duration = Duration::from_millis(50);
        static NAPS_LEFT: AtomicU32 = AtomicU32::new(1500);

        if !may_split() || stock::team_size() == 1 {
            return;
        }
        let (start, alone) = (Instant::now(), stock::thread_number() + 1);
        let take_nap = |left: u32| left.checked_sub(1);
        while self.0.load(Relaxed) == alone
            && start.elapsed() < LONGEST_WAIT
            && NAPS_LEFT.fetch_update(Relaxed, Relaxed, take_nap).is_ok()
        {
            stock::library(|| std::thread::sleep(NAP));
        }
    }
}
