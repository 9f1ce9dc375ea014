//! Work that any member could have taken: loop iterations, sections, `single` and `masked`.
//!
//! A member's share of a construct is one task in a scope of its own, cut into iterations. It
//! follows the member's own code, which is the same on all members. It must not follow the share of
//! an earlier `nowait` construct, though, which another member might have run. So from then on
//! shares hang from a *carrier*: a task of the team that knows only what the member did before that
//! construct, and the shares that OpenMP promises to the same thread.
//!
//! A share that creates or waits for tasks is *folded* into its member first, because they are the
//! member's children and may outlive the construct. Races between shares that one thread ran
//! on either side of a fold are missed.

use std::cell::{Cell, RefCell};
use std::ptr::null_mut;

use super::frame::{Frame, Role};
use super::{may_split, slots};
use crate::adapters::openmp::stock;
use crate::events::{self, Construct, Message, Scope, Task};
use crate::platform::stack_pointer;

/// Stands for a chunk size that [`Worksharing::chunk`] holds.
const CHUNK_AT_RUN_TIME: i64 = -1;
/// Stands for a loop variable that is no integer.
pub const NO_LABEL: i64 = -i64::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    StaticLoop,
    DynamicLoop,
    Distribute,
    Loop,
    Taskloop,
    Section,
    Single,
    Masked,
}

impl Kind {
    fn construct(self, is_fortran: bool) -> Construct {
        match self {
            Self::StaticLoop | Self::DynamicLoop if is_fortran => c"omp do",
            Self::StaticLoop | Self::DynamicLoop => c"omp for",
            Self::Distribute => c"omp distribute",
            Self::Loop => c"omp loop",
            Self::Taskloop => c"omp taskloop",
            Self::Section => c"omp section",
            Self::Single => c"omp single",
            Self::Masked => c"omp masked",
        }
    }

    fn is_loop(self) -> bool {
        !matches!(self, Self::Section | Self::Single | Self::Masked)
    }
}

/// A construct, as its mark describes it.
#[derive(Clone, Copy)]
pub struct Site {
    pub kind: Kind,
    /// Tells constructs apart. Never 0.
    pub id: i64,
    pub is_fortran: bool,
    pub nowait: bool,
    /// Whether the mark is in an inner loop, so that only a new label starts an iteration.
    pub repeats: bool,
    /// The number of consecutive iterations that stay together, or 0 if the source names none.
    pub chunk: i64,
}

/// Constructs in one lane give the same work to the same thread.
type Lane = (Kind, i64);

/// The tasks behind a share.
#[derive(Clone, Copy)]
struct Share {
    scope: *mut Scope,
    /// The task that opened the scope: the member, or else a carrier.
    opener: *mut Task,
    /// Null unless there is a carrier.
    member: *mut Task,
    /// Where later constructs will look for this one.
    lane: Option<Lane>,
}

#[derive(Default)]
pub struct Worksharing {
    /// The id of the construct that is being run, or 0.
    site: Cell<i64>,
    kind: Cell<Option<Kind>>,
    /// Iterations in each chunk, left in this one, and begun so far.
    step: Cell<i64>,
    left: Cell<i64>,
    count: Cell<i64>,
    label: Cell<i64>,
    /// None in a construct that is folded or not parallel.
    share: Cell<Option<Share>>,
    /// The latest chunk size that was not a literal.
    pub chunk: Cell<i64>,
    /// Whether this explicit task's iterations could have gone to different tasks.
    pub divisible: Cell<bool>,
    /// Whether the member has met a worksharing construct yet.
    pub begun: Cell<bool>,
    pub singles: Cell<u32>,
    pub doacross: Cell<(u64, usize)>,
    /// What the member did before the first `nowait` construct since it last synchronised.
    prologue: RefCell<Option<Message>>,
    lanes: RefCell<Vec<(Lane, Message)>>,
}

impl Worksharing {
    pub fn is_open(&self) -> bool {
        self.site.get() != 0
    }

    /// Whether the schedule, and not the source, gave the current work to this thread.
    pub fn is_dynamic(&self) -> bool {
        matches!(self.kind.get(), Some(Kind::DynamicLoop | Kind::Section))
    }
}

/// Starts an iteration, a section or the block of a `single` or `masked` construct.
#[inline]
pub fn begin_unit(frame: &Frame, site: Site, label: i64, pc: usize) {
    let work = &frame.work;
    if work.site.get() != site.id && !enter(frame, site) {
        return;
    }
    if site.repeats && work.label.replace(label) == label && work.count.get() > 0 {
        return;
    }
    let count = work.count.replace(work.count.get() + 1);
    let left = work.left.get();
    if left > 0 {
        return work.left.set(left - 1);
    }
    work.left.set(work.step.get() - 1);
    if work.share.get().is_none() {
        open_share(frame, site, pc);
    }
    if !matches!(site.kind, Kind::Single | Kind::Masked) {
        let label = if label == NO_LABEL { count } else { label };
        events::iteration(label, stack_pointer());
    }
}

/// Returns false for a construct inside another, such as a `loop` that binds to its thread.
#[cold]
fn enter(frame: &Frame, site: Site) -> bool {
    let work = &frame.work;
    if work.is_open() {
        return false;
    }
    let parallel = match frame.role.get() {
        Role::Implicit => !frame.team().is_serial() && site.kind != Kind::Taskloop,
        _ => work.divisible.get() && site.kind == Kind::Taskloop,
    };
    let parallel = parallel && frame.is_on_top() && (may_split() || !site.kind.is_loop());
    work.site.set(site.id);
    work.kind.set(Some(site.kind));
    work.step.set(chunk_size(frame, site).max(1));
    work.left.set(if parallel { 0 } else { i64::MAX });
    work.count.set(0);
    work.begun.set(true);
    true
}

fn chunk_size(frame: &Frame, site: Site) -> i64 {
    match site.chunk {
        CHUNK_AT_RUN_TIME => frame.work.chunk.get(),
        literal => literal,
    }
}

#[cold]
fn open_share(frame: &Frame, site: Site, pc: usize) {
    let work = &frame.work;
    let lane = matches!(
        site.kind,
        Kind::StaticLoop | Kind::Distribute | Kind::Masked
    )
    .then(|| (site.kind, chunk_size(frame, site)));
    let construct = site.kind.construct(site.is_fortran);
    let mut member = null_mut();
    let mut prologue = work.prologue.borrow_mut();
    if let Some(prologue) = &*prologue {
        // SAFETY: the team's scope is open, and the task is new.
        member = unsafe { frame.switch(events::fork_as(frame.team().scope, construct, pc)) };
        events::receive(prologue);
        let lanes = work.lanes.borrow();
        if let Some((_, earlier)) = lanes.iter().find(|(it, _)| Some(*it) == lane) {
            events::receive(earlier);
        }
    } else if site.nowait {
        *prologue = Some(events::send());
    }
    let scope = events::scope_begin(construct, pc);
    // SAFETY: the scope is open, and the task is new.
    let opener = unsafe { frame.switch(events::fork(scope)) };
    work.share.set(Some(Share {
        scope,
        opener,
        member,
        lane: lane.filter(|_| site.nowait),
    }));
    if site.kind == Kind::Masked {
        // Its code knows which thread runs it.
        events::hold_slot(frame.team().id, stock::thread_number());
    } else if frame.knows_number.get() {
        slots::await_company(frame);
    }
}

/// Unless the member `goes_on` before a barrier, nothing needs to be told of the share.
fn close_share(frame: &Frame, goes_on: bool) {
    let Some(share) = frame.work.share.take() else {
        return;
    };
    if frame.work.kind.get() == Some(Kind::Masked) && !frame.knows_number.get() {
        events::drop_slot();
    }
    // SAFETY: the opener has waited since `open_share`, and the scope is its innermost.
    unsafe {
        frame.switch_for_good(share.opener);
        events::scope_end(share.scope);
    }
    let carried = !share.member.is_null();
    let done = (goes_on && (carried || share.lane.is_some())).then(events::send);
    if carried {
        // SAFETY: the member has waited since `open_share`.
        unsafe { frame.switch_for_good(share.member) };
        done.iter().for_each(events::receive);
    }
    if let Some((lane, done)) = share.lane.zip(done) {
        let mut lanes = frame.work.lanes.borrow_mut();
        lanes.retain(|(it, _)| *it != lane);
        lanes.push((lane, done));
    }
}

/// The end of the construct `id`, which the thread may have had no share in.
pub fn end(frame: &Frame, id: i64) {
    if frame.work.site.get() == id {
        close(frame);
    }
}

/// Ends the current construct, if any.
pub fn close(frame: &Frame) {
    close_share(frame, true);
    frame.work.site.set(0);
    frame.work.kind.set(None);
}

/// The frame has reached a barrier or its end.
pub fn end_phase(frame: &Frame) {
    close_share(frame, false);
    close(frame);
    follow_member(frame);
    frame.work.singles.set(0);
}

/// Makes the running code the member's own, and later shares follow it.
pub fn fold(frame: &Frame) {
    if !frame.is_on_top() {
        return;
    }
    let Some(outer) = frame.outer().filter(|_| frame.role.get() == Role::Inline) else {
        if frame.work.share.get().is_some() {
            slots::await_company(frame);
        }
        close_share(frame, true);
        return follow_member(frame);
    };
    fold(outer);
    frame.task.set(outer.task.get());
}

/// The member's own code has synchronised, perhaps as a hand-made barrier.
pub fn synchronised(frame: &Frame) {
    if !frame.work.is_open() {
        follow_member(frame);
    }
}

fn follow_member(frame: &Frame) {
    if frame.work.prologue.take().is_some() {
        frame.work.lanes.borrow_mut().clear();
    }
}

/// Whether this thread runs the `single` region that it has reached, or None to let the library
/// choose. Taking turns from the last member down keeps the verdict the same in every run, and
/// puts the region on another thread than `masked` code and the previous region.
pub fn runs_single(frame: &Frame) -> Option<bool> {
    if frame.team().is_serial() || !may_split() {
        return None;
    }
    let earlier = frame.work.singles.get();
    frame.work.singles.set(earlier.wrapping_add(1));
    let size = stock::team_size();
    Some(stock::thread_number() == size - 1 - earlier % size)
}
