//! Caches how the bases of words relate to a task, so that the fast path follows no pointers.

use super::{Position, Task};
use crate::history::{self, BaseTable, Draft, Word};
use crate::locks::Guard;
use crate::order::{Order, Time};

const CACHED: usize = 512;

/// One base, as one task sees it.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Relation {
    key: u64,
    /// The key of its lockset.
    pub(super) locks: u64,
    /// When the base begins, if it is the task's own.
    own_start: Time,
    /// The steps below these are known to precede the task in every schedule, and in this run.
    guaranteed: u16,
    certain: u16,
    flags: u8,
}

const OWN: u8 = 1;
const FORGOTTEN_LOCKS: u8 = 2;
const COVERS_TASK: u8 = 4;

impl Relation {
    #[inline(always)]
    pub(super) fn is_guaranteed(&self, word: Word) -> bool {
        word.moment().steps() < self.guaranteed
    }

    /// The true order may be surer.
    #[inline(always)]
    pub(super) fn observed_order(&self, word: Word) -> Order {
        match word.moment().steps() < self.certain {
            true => Order::Observed,
            false => Order::Parallel,
        }
    }

    #[inline(always)]
    pub(super) fn is_own(&self) -> bool {
        self.flags & OWN != 0
    }

    #[inline(always)]
    pub(super) fn time_of_own(&self, word: Word) -> Time {
        Time::from_bits(self.own_start.bits() + u64::from(word.moment().steps()))
    }

    /// Whether it had locks, but names none of them any longer.
    #[inline(always)]
    pub(super) fn has_forgotten_locks(&self) -> bool {
        self.flags & FORGOTTEN_LOCKS != 0
    }

    /// Whether whatever follows it follows the task too.
    #[inline(always)]
    pub(super) fn covers_task(&self) -> bool {
        self.flags & COVERS_TASK != 0
    }
}

/// One thread's cache. What precedes a task does so for good, so no answer is ever withdrawn.
pub struct Relations([Relation; CACHED]);

impl Default for Relations {
    fn default() -> Self {
        Self([Relation::default(); CACHED])
    }
}

impl Relations {
    /// For the base of a position that is new, which the task is about to meet.
    #[inline]
    pub(super) fn add_own(&mut self, position: &Position, start: Time) {
        let word = Word::NONE.at(position.moment);
        self.0[index_of(word)] = Relation {
            key: key_of(word, position),
            locks: position.locks,
            own_start: start,
            guaranteed: u16::MAX,
            certain: u16::MAX,
            flags: OWN,
        };
    }
}

#[inline(always)]
fn index_of(word: Word) -> usize {
    word.moment().base() as usize % CACHED
}

#[inline(always)]
fn key_of(word: Word, position: &Position) -> u64 {
    position.task ^ u64::from(word.moment().base())
}

/// Where the fast path gets its facts.
pub trait Source {
    /// Whether it can find out more than it knows.
    const ASKS: bool;

    fn cached(&self, word: Word, position: &Position) -> Option<Relation>;

    /// None for a word that the fast path cannot judge, as that of a loop, whose steps are in no order.
    #[inline(always)]
    fn relation(&mut self, word: Word, position: &Position) -> Option<Relation> {
        self.cached(word, position)
    }

    /// An order that is at least the `known` one. Without `is_exact`, any that is certain will do.
    fn ask(&mut self, word: Word, known: Order, is_exact: bool) -> Order;

    /// False also if it cannot tell.
    fn guards(&mut self, word: Word) -> bool;
}

/// The cache alone, which needs no task and calls nothing.
impl Source for &Relations {
    const ASKS: bool = false;

    #[inline(always)]
    fn cached(&self, word: Word, position: &Position) -> Option<Relation> {
        Some(self.0[index_of(word)]).filter(|it| it.key == key_of(word, position))
    }

    #[inline(always)]
    fn ask(&mut self, _: Word, known: Order, _: bool) -> Order {
        known
    }

    #[inline(always)]
    fn guards(&mut self, _: Word) -> bool {
        false
    }
}

/// The cache, and the task to fill it from.
pub struct Inquiry<'a, L, B> {
    pub relations: &'a mut Relations,
    pub task: &'a mut Task<L>,
    pub bases: B,
    /// Without this, a word that covers the task is left to the full check.
    pub takes_covers: bool,
}

impl<'a, L, B: BaseTable<'a>> Inquiry<'_, L, B> {
    #[inline(never)]
    fn learn(&mut self, word: Word, key: u64) -> Option<()> {
        let base = word.moment().base();
        let entry = self.bases.get(base).as_draft();
        let (now, stands_for_tasks) = (self.task.graph.epoch(), entry.label.stands_for_tasks());
        (self.bases.is_ordinary(base) && !entry.label.is_tagged()).then_some(())?;
        // What holds for the first step holds for the later ones.
        let mut first = entry.epoch;
        first.time = first.time.max(Time::START);
        let covers_task = match stands_for_tasks {
            _ if self.task.is_thread || entry.is_current(now) => false,
            true => first.covers_joins_of(now),
            false => first.covers_running(now),
        };
        (self.takes_covers || !covers_task).then_some(())?;
        let is_own = entry.is_current(now) && !stands_for_tasks;
        let steps = u16::from(is_own) * u16::MAX;
        self.relations.0[index_of(word)] = Relation {
            key,
            locks: entry.locks.key(),
            own_start: entry.epoch.time,
            guaranteed: steps,
            certain: steps,
            flags: (u8::from(is_own) * OWN)
                | (u8::from(entry.locks.has_forgotten() && !entry.locks.has_whole())
                    * FORGOTTEN_LOCKS)
                | (u8::from(covers_task) * COVERS_TASK),
        };
        Some(())
    }
}

impl<'a, L, B: BaseTable<'a>> Source for Inquiry<'_, L, B> {
    const ASKS: bool = true;

    #[inline(always)]
    fn cached(&self, word: Word, position: &Position) -> Option<Relation> {
        (&*self.relations).cached(word, position)
    }

    #[inline(always)]
    fn relation(&mut self, word: Word, position: &Position) -> Option<Relation> {
        let key = key_of(word, position);
        if self.relations.0[index_of(word)].key != key {
            self.learn(word, key)?;
        }
        Some(self.relations.0[index_of(word)])
    }

    #[inline(never)]
    fn ask(&mut self, word: Word, _: Order, is_exact: bool) -> Order {
        let (relation, now) = (&mut self.relations.0[index_of(word)], self.task.graph.now());
        let base = self.bases.get(word.moment().base());
        // One look at the clock answers for the base's later steps too.
        let reach = now.known.observed_time_from(base.epoch.as_ref()).bits() + 1;
        if let Ok(steps) = u32::try_from(reach.saturating_sub(base.epoch.time.bits()))
            && !base.label.stands_for_tasks()
        {
            relation.certain = relation.certain.max(steps.min(u16::MAX.into()) as u16);
        }
        if !is_exact && relation.observed_order(word).is_certain() {
            return Order::Observed;
        }
        let (order, reach) = (
            word.entry(&self.bases).order_of_all(now),
            word.moment().steps() + 1,
        );
        if order.is_certain() {
            relation.certain = relation.certain.max(reach);
        }
        if order.is_guaranteed() {
            relation.guaranteed = relation.guaranteed.max(reach);
        }
        order
    }

    #[inline(never)]
    fn guards(&mut self, word: Word) -> bool {
        self.task.holdings.locks.refresh();
        let earlier = word.entry(&self.bases);
        let later = Draft {
            epoch: self.task.graph.epoch(),
            locks: self.task.holdings.locks.lockset(),
            ..earlier
        };
        matches!(history::guard(&earlier, &later), Guard::Guarded)
    }
}
