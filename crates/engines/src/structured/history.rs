//! The two shapes of history that the async-finish algorithms use.

use super::lockset::Lockset;
use super::order::{Entry, Order, Pair};
use crate::Access;

/// One access being checked.
pub struct Check<'a, O: Order, A> {
    pub order: &'a O,
    pub worker: &'a mut O::Worker,
    pub task: &'a mut O::Task,
    pub step: O::Step,
    pub access: &'a mut A,
}

impl<O: Order, A: Access> Check<'_, O, A> {
    #[inline]
    fn is_among(&self, entries: &[Option<Entry<O::Step>>]) -> bool {
        entries
            .iter()
            .flatten()
            .any(|entry| entry.step == self.step)
    }

    #[inline]
    fn against(&mut self, entries: &[Option<Entry<O::Step>>]) {
        for entry in entries.iter().flatten() {
            if entry.step != self.step && !self.order.precedes(self.worker, entry.step, self.task) {
                self.access.races_with(entry.site);
            }
        }
    }

    #[inline]
    fn record_in(&mut self, pair: &mut Pair<O::Step>) {
        let new = || Entry {
            step: self.step,
            site: self.access.site(),
        };
        self.order.keep(self.worker, self.task, pair, new);
    }
}

pub trait Shape<O: Order>: 'static {
    const HAS_LOCKSETS: bool;
    type Inline: Copy + Default + PartialEq + Send;
    type Spill: Clone + Send;

    fn access(
        check: Check<O, impl Access>,
        locks: &Lockset,
        inline: &mut Self::Inline,
        spill: &mut Option<Box<Self::Spill>>,
    );
}

/// Two readers and `WRITERS` writers.
#[derive(Clone, Copy, PartialEq)]
pub struct Slots<Step, const WRITERS: usize> {
    readers: Pair<Step>,
    writers: [Option<Entry<Step>>; WRITERS],
}

impl<Step: Copy, const WRITERS: usize> Default for Slots<Step, WRITERS> {
    fn default() -> Self {
        Self {
            readers: [None; 2],
            writers: [None; WRITERS],
        }
    }
}

impl<Step: Copy, const WRITERS: usize> Slots<Step, WRITERS> {
    /// If the step is on record, whatever came since was checked against it.
    #[inline]
    fn has(&self, check: &Check<impl Order<Step = Step>, impl Access>) -> bool {
        check.is_among(&self.writers) || !check.access.is_write() && check.is_among(&self.readers)
    }

    #[inline]
    fn report_conflicts(&self, check: &mut Check<impl Order<Step = Step>, impl Access>) {
        check.against(&self.writers);
        if check.access.is_write() {
            check.against(&self.readers);
        }
    }
}

/// Without locks, any two parallel writes race, so the last writer is enough.
pub struct SingleWriter;

impl<O: Order> Shape<O> for SingleWriter {
    const HAS_LOCKSETS: bool = false;
    type Inline = Slots<O::Step, 1>;
    type Spill = ();

    #[inline]
    fn access(
        mut check: Check<O, impl Access>,
        _: &Lockset,
        slots: &mut Self::Inline,
        _: &mut Option<Box<()>>,
    ) {
        if slots.has(&check) {
            return;
        }
        slots.report_conflicts(&mut check);
        match check.access.is_write() {
            true => {
                slots.writers = [Some(Entry {
                    step: check.step,
                    site: check.access.site(),
                })]
            }
            false => check.record_in(&mut slots.readers),
        }
    }
}

/// Two readers and two writers for each lockset. Those of the empty one are inline.
pub struct PerLockset;

impl<O: Order> Shape<O> for PerLockset {
    const HAS_LOCKSETS: bool = true;
    type Inline = Slots<O::Step, 2>;
    type Spill = Vec<(Lockset, Slots<O::Step, 2>)>;

    #[inline]
    fn access(
        mut check: Check<O, impl Access>,
        locks: &Lockset,
        unlocked: &mut Self::Inline,
        locked: &mut Option<Box<Self::Spill>>,
    ) {
        if unlocked.has(&check) {
            return;
        }
        unlocked.report_conflicts(&mut check);
        for (others, slots) in locked.iter().flat_map(|classes| classes.iter()) {
            if !locks.excludes(others) {
                slots.report_conflicts(&mut check);
            }
        }
        let own = if locks.is_empty() {
            unlocked
        } else {
            let classes = locked.get_or_insert_default();
            let index = classes
                .iter()
                .position(|(others, _)| others == locks)
                .unwrap_or_else(|| {
                    classes.push((locks.clone(), Slots::default()));
                    classes.len() - 1
                });
            &mut classes[index].1
        };
        match check.access.is_write() {
            true => check.record_in(&mut own.writers),
            false => check.record_in(&mut own.readers),
        }
    }
}
