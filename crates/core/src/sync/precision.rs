//! How exactly releases are described. An exact one costs its task a new epoch, and so new
//! histories, which a lock or a counter in a long loop cannot afford.

use crate::tasks::Precision;

/// How many releases may pass unacquired before the next is taken to be in vain.
const UNHEARD: u8 = 8;
const CONSTRUCTS: usize = 64;

/// Whether the releases on one lock or variable reach anyone. Those of a mere counter do not.
#[derive(Clone, Copy, Default)]
pub(crate) struct Demand {
    releases: u8,
    acquires: u8,
}

impl Demand {
    /// Counts a release, and returns whether it is probably in vain.
    #[inline]
    pub fn is_absent(&mut self) -> bool {
        crate::update(&mut self.releases, |it| (it + 1).min(UNHEARD + 1));
        self.acquires == 0 && self.releases > UNHEARD
    }

    #[inline]
    pub fn note(&mut self, was_acquired: bool) {
        crate::update(&mut self.acquires, |it| {
            it.saturating_add(was_acquired.into())
        });
    }

    /// Whether it has handed over so often that telling which sections depend is no longer worth it.
    #[inline]
    pub fn is_busy(&self, budget: &Budget) -> bool {
        u64::from(self.acquires) >= budget.hand_overs
    }
}

/// The releases that one thread may still describe exactly.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    per_thread: u64,
    per_task: u64,
    /// A loop whose releases are acquired gets this many however busy the thread was.
    per_loop: u64,
    /// The same for all the short tasks and loops of one construct together.
    per_construct: u64,
    /// After this many sections of a lock have followed earlier ones, all do.
    hand_overs: u64,
    /// Some constructs, each with how many of those it has had.
    constructs: [(u32, u32); CONSTRUCTS],
    /// How many it has, outside loops.
    pub(crate) exact: u64,
}

/// What [`Budget::spend`] goes by.
pub(crate) struct Release {
    /// How many the task has made, with this one.
    pub count: u64,
    pub in_loop: bool,
    /// The task is all that a thread runs.
    pub by_thread: bool,
    pub construct: u32,
    pub acquirers: Acquirers,
}

/// Who acquires a release, and in which order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Acquirers {
    /// Probably no one.
    Absent,
    Observed,
    /// Perhaps someone whom every schedule orders by it.
    Guaranteed,
}

impl Acquirers {
    #[inline]
    pub fn observed_unless(is_absent: bool) -> Self {
        if is_absent {
            Self::Absent
        } else {
            Self::Observed
        }
    }
}

impl Budget {
    pub const USUAL: Self = Self {
        per_thread: 4096,
        per_task: 1024,
        per_loop: 64,
        per_construct: 256,
        hand_overs: 64,
        constructs: [(0, 0); CONSTRUCTS],
        exact: 0,
    };
    pub const UNLIMITED: Self = Self::of(u64::MAX);

    /// The usual budget of a thread that starts beside so many others. Exact releases make clocks and
    /// histories longer, so a large team does not get many more than a small one.
    pub fn beside(threads: usize) -> Self {
        let share = |all: u64| all >> (2 * (threads / 2).max(1).ilog2()).min(4);
        Self {
            per_thread: share(Self::USUAL.per_thread),
            per_construct: share(Self::USUAL.per_construct),
            ..Self::USUAL
        }
    }

    pub const fn of(releases: u64) -> Self {
        Self {
            per_thread: releases,
            per_task: releases,
            per_loop: releases,
            per_construct: releases,
            hand_overs: releases,
            constructs: [(0, 0); CONSTRUCTS],
            exact: 0,
        }
    }

    #[inline]
    fn allows(&mut self, construct: u32) -> bool {
        let (known, count) = &mut self.constructs[construct as usize % CONSTRUCTS];
        *count = if *known == construct {
            count.saturating_add(1)
        } else {
            1
        };
        *known = construct;
        u64::from(*count) <= self.per_construct
    }

    #[inline]
    pub(crate) fn spend(&mut self, release: Release) -> Precision {
        let is_spent = self.per_thread == 0 || release.count > self.per_task;
        self.per_thread = self.per_thread.saturating_sub(1);
        let is_early = release.count <= self.per_loop;
        let may_be_vague = match release.acquirers {
            Acquirers::Absent => is_spent || (release.by_thread && !is_early),
            _ if !is_spent => false,
            _ if release.in_loop && !is_early => true,
            Acquirers::Guaranteed => false,
            // Each such task or iteration would add its own place to every clock.
            _ if release.in_loop || (is_early && !release.by_thread) => {
                !self.allows(release.construct)
            }
            _ => false,
        };
        self.exact += u64::from(!(may_be_vague || release.in_loop));
        match may_be_vague {
            false => Precision::Exact,
            // A coarse release would cover all that a thread does for the rest of its life.
            true if release.by_thread && !release.in_loop => Precision::Unticked,
            true => Precision::Coarse,
        }
    }
}
