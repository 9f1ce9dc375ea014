//! All that the fast path takes from a task, between two of its events.

use super::{Relations, Task};
use crate::fold;
use crate::history::{Bases, Draft, Kind, Label, Moment};
use crate::sync::SharedLock;

const CACHED: usize = 64;

#[derive(Clone, Copy)]
pub struct Position {
    pub task: u64,
    /// The key of its lockset.
    pub(super) locks: u64,
    pub moment: Moment,
    pub(super) excludes_itself: bool,
    has_owner: bool,
    pub(super) may_depend: bool,
    pub(super) has_peeked: bool,
    /// `locks`, if it follows every earlier access that had them. Otherwise no lockset's key.
    pub(super) followed_locks: u64,
    /// All ones if it has locks.
    lock_mask: u64,
}

impl Position {
    #[inline(always)]
    pub fn may_depend(&self) -> bool {
        self.may_depend
    }

    #[inline(always)]
    pub fn has_locks(&self) -> bool {
        self.locks != 0
    }

    #[inline(always)]
    pub(super) fn follows_lockset(&self) -> bool {
        self.followed_locks == self.locks
    }

    /// Whether it has no locks, or the set with this key.
    #[inline(always)]
    pub(super) fn holds_none_or(&self, locks: u64) -> bool {
        (self.locks ^ locks) & self.lock_mask == 0
    }
}

/// One thread's latest positions. A task comes back to a lockset long before its base is used up.
pub struct Positions([Option<(u64, Position)>; CACHED]);

impl Default for Positions {
    fn default() -> Self {
        Self([None; CACHED])
    }
}

impl<L: SharedLock> Task<L> {
    /// None if the fast path is not for this task. `task` must be a random-looking number that
    /// changes with the task's node, and whenever a base's number may come to mean another.
    pub fn position(
        &mut self,
        task: u64,
        (known, relations): (&mut Positions, &mut Relations),
        bases: &mut impl Bases,
    ) -> Option<Position> {
        if self.epoch().time.iteration() != 0 {
            return None;
        }
        self.holdings.locks.refresh();
        let locks = Some(self.holdings.locks.lockset()).filter(|it| it.is_whole_and_own())?;
        let (epoch, label) = (self.epoch(), Label::new(0, 0, 0, Kind::Read));
        let position = self.brought_up_to_date(Position {
            task,
            moment: bases.moment_of(Draft {
                epoch,
                locks,
                label,
            }),
            locks: locks.key(),
            excludes_itself: locks.excludes_itself(),
            has_owner: locks.has_owner(),
            may_depend: true,
            has_peeked: false,
            followed_locks: 0,
            lock_mask: u64::from(!locks.is_empty()).wrapping_neg(),
        });
        relations.add_own(&position, Moment::start_of_base(epoch.time));
        let key = self.key_of_base(task);
        known.0[key as usize % CACHED] = Some((key, position));
        Some(position)
    }

    /// [`Self::position`], if that needs no new base.
    #[inline(always)]
    pub fn known_position(&self, task: u64, known: &Positions) -> Option<Position> {
        let key = self.key_of_base(task);
        let (_, position) = known.0[key as usize % CACHED].filter(|it| it.0 == key)?;
        Some(self.brought_up_to_date(position))
    }

    #[inline(always)]
    fn key_of_base(&self, task: u64) -> u64 {
        let time = Moment::start_of_base(self.epoch().time);
        fold(task ^ self.holdings.locks.hash(), time.bits())
    }

    #[inline(always)]
    fn brought_up_to_date(&self, known: Position) -> Position {
        let may_depend = known.has_locks() && (known.has_owner || self.may_depend());
        // An earlier task of its member may have been in the very same section.
        let is_own = || !self.holdings.sections.iter().any(|it| it.is_inherited);
        Position {
            moment: known.moment.at(self.epoch().time),
            may_depend,
            has_peeked: self.has_peeked(),
            followed_locks: match known.excludes_itself && !may_depend && is_own() {
                true => known.locks,
                false => u64::MAX,
            },
            ..known
        }
    }
}
