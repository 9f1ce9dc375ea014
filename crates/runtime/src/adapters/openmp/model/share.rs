//! The logical tasks behind a member's *share* of a worksharing construct.
//!
//! A share is one task in a scope of its own, cut into iterations. It follows the member's own
//! code, which is the same on all members. It must not follow the share of an earlier `nowait`
//! construct, though, which another member might have run. So from then on shares hang from a
//! *carrier*: a task of the team that knows only what the member did before that construct, and the
//! shares that OpenMP promises to the same thread.
//!
//! Explicit tasks may outlive the scope, so a share that creates one leaves it. If a barrier will
//! join it, it goes on as a child with no scope. Otherwise it is *folded* into the member, whose
//! `taskwait` must find those tasks. Races between one thread's work on either side of that step
//! are missed.

use std::cell::{Cell, RefCell};
use std::ptr::null_mut;

use super::frame::{Frame, Role};
use super::slots;
use super::worksharing::{Kind, Site};
use crate::adapters::openmp::stock;
use crate::events::{self, Message, Scope, Task};

/// Constructs with one kind and chunk size give the same work to the same thread.
type Lane = (Kind, i64);

#[derive(Clone, Copy)]
struct Share {
    site: Site,
    pc: usize,
    /// Null if it has none.
    scope: *mut Scope,
    /// The task that began it: the member, or else a carrier.
    opener: *mut Task,
    /// Null unless there is a carrier.
    member: *mut Task,
}

#[derive(Default)]
pub struct Shares {
    current: Cell<Option<Share>>,
    /// Whether the member itself has tasks that it has not waited for.
    pub has_children: Cell<bool>,
    /// What the member did before the first `nowait` construct since it last synchronised.
    prologue: RefCell<Option<Message>>,
    lanes: RefCell<Vec<(Lane, Message)>>,
}

impl Shares {
    pub fn is_open(&self) -> bool {
        self.current.get().is_some()
    }

    /// Later shares follow all that the member has done.
    pub fn follow_member(&self) {
        if self.prologue.take().is_some() {
            self.lanes.borrow_mut().clear();
        }
    }

    /// Whether a share of `site` can keep the tasks that it creates apart from the member's.
    fn may_stay_apart(&self, site: Site) -> bool {
        let is_joined_later = !matches!(site.kind, Kind::Distribute | Kind::Loop) && !site.nowait;
        is_joined_later && !site.kind.is_one_block() && !self.has_children.get()
    }
}

fn lane(site: Site) -> Option<Lane> {
    let is_fixed = matches!(
        site.kind,
        Kind::StaticLoop | Kind::Distribute | Kind::Masked
    );
    is_fixed.then_some((site.kind, site.chunk))
}

#[cold]
pub fn open(frame: &Frame, site: Site, pc: usize) {
    let shares = &frame.shares;
    let construct = site.kind.construct(site.is_fortran);
    let mut member = null_mut();
    let mut prologue = shares.prologue.borrow_mut();
    if let Some(prologue) = &*prologue {
        // SAFETY: the team's scope is open, and the task is new.
        member = unsafe { frame.switch(events::fork_as(frame.team().scope, construct, pc)) };
        events::receive(prologue);
        let lanes = shares.lanes.borrow();
        if let Some((_, earlier)) = lanes.iter().find(|(it, _)| Some(*it) == lane(site)) {
            events::receive(earlier);
        }
    } else if site.nowait {
        *prologue = Some(events::send());
    }
    // A scope lets the next barrier drop all history, which matters only after a loop.
    let in_scope = site.kind != Kind::Section || !shares.may_stay_apart(site);
    begin(frame, site, pc, member, in_scope);

    if site.kind == Kind::Masked {
        // Its code knows which thread runs it.
        events::hold_slot(frame.team().id, stock::thread_number());
    } else if frame.work.is_dynamic() && (frame.knows_number.get() || slots::is_first_run(pc)) {
        slots::await_company(frame);
    }
}

fn begin(frame: &Frame, site: Site, pc: usize, member: *mut Task, in_scope: bool) {
    let construct = site.kind.construct(site.is_fortran);
    let scope = if in_scope {
        events::scope_begin(construct, pc)
    } else {
        null_mut()
    };
    // SAFETY: the scope is open, there is no group, and the task is new.
    let opener = unsafe {
        frame.switch(match in_scope {
            true => events::fork(scope),
            false => events::spawn(null_mut(), construct, pc),
        })
    };
    frame.shares.current.set(Some(Share {
        site,
        pc,
        scope,
        opener,
        member,
    }));
}

fn return_to_opener(frame: &Frame, share: Share) {
    // SAFETY: the opener has waited since `begin`, and the scope is its innermost.
    unsafe {
        frame.switch_for_good(share.opener);
        events::scope_end(share.scope);
    }
}

/// Unless the member `goes_on` before a barrier, nothing needs to be told of the share.
pub fn close(frame: &Frame, goes_on: bool) {
    let Some(share) = frame.shares.current.take() else {
        return;
    };
    if share.site.kind == Kind::Masked && !frame.knows_number.get() {
        events::drop_slot();
    }
    return_to_opener(frame, share);
    if share.scope.is_null() && share.site.kind == Kind::Taskloop {
        // Whoever waits for the loop's task waits for its iterations.
        events::wait_children();
    }
    let carried = !share.member.is_null();
    let lane = lane(share.site).filter(|_| share.site.nowait);
    let done = (goes_on && (carried || lane.is_some())).then(events::send);
    if carried {
        // SAFETY: the member has waited since `open`.
        unsafe { frame.switch_for_good(share.member) };
        done.iter().for_each(events::receive);
    }
    if let Some((lane, done)) = lane.zip(done) {
        let mut lanes = frame.shares.lanes.borrow_mut();
        lanes.retain(|(it, _)| *it != lane);
        lanes.push((lane, done));
    }
}

/// Called before the code in `frame` creates or waits for tasks.
pub fn prepare_for_tasks(frame: &Frame) {
    if !frame.is_on_top() {
        return;
    }
    if let Some(outer) = frame.outer().filter(|_| frame.role.get() == Role::Inline) {
        prepare_for_tasks(outer);
        return frame.task.set(outer.task.get());
    }
    let Some(share) = frame.shares.current.get() else {
        return frame.shares.follow_member();
    };
    if share.scope.is_null() {
        return;
    }
    if frame.work.count.get() > 1 {
        let message = "iterations that create or wait for tasks were taken to follow their \
            thread's earlier ones, which can hide a race; other thread counts compare other pairs";
        events::warn("coarsened-loop", message, false);
    }
    if frame.shares.may_stay_apart(share.site) {
        return_to_opener(frame, share);
        begin(frame, share.site, share.pc, share.member, false);
        events::iteration(frame.work.label.get(), 0);
    } else {
        slots::await_company(frame);
        close(frame, true);
        frame.shares.follow_member();
    }
}
