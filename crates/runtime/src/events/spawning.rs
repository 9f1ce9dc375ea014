//! Making tasks and joining them: scopes, children and groups.

use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use fastracer_core::{mix, tasks};

use super::waits::{self, Place, Waiting};
use super::{Call, Construct, Wait, task_event};
use crate::engines::{self, EngineTask};
use crate::shadow::states;
use crate::sites::Action;
use crate::thread::{self, Entered, Inheritance, Origin, Pools, STRANGERS, Task};

pub struct Scope {
    core: Arc<tasks::Scope>,
    in_engine: engines::Scope,
    inheritance: Inheritance,
    forks: AtomicU32,
    /// Its tasks are all that there are.
    is_everything: bool,
    wait: Wait,
    /// How many tasks the owner's thread had made before.
    created: u32,
}

#[derive(Default)]
pub struct Group {
    core: tasks::Group,
    in_engine: engines::Group,
    is_stealing: AtomicBool,
}

fn origin_at(entered: &mut Entered, task: &Task, construct: Construct, pc: usize) -> Origin {
    let code = mix(construct.as_ptr() as u64, pc as u64);
    let here = mix(code, entered.thread.calls.context.get());
    let outermost = match task.core.is_thread {
        true => mix(here, 1) as u32,
        false => task.origin.outermost,
    };
    Origin {
        outermost,
        site: entered.site(task, pc, code, Action::Spawn(construct)),
        hash: task.origin.hash << 32 ^ here ^ u64::from(outermost),
    }
}

/// Prepares a spawn.
#[inline]
pub(super) fn bequeath(
    entered: &mut Entered,
    task: &mut Task,
    construct: Construct,
    call: Call,
    wait: Wait,
) -> Inheritance {
    entered.share_stack(entered.stack.end_of_frames(call.sp));
    super::edges::follow_constructions(entered, task, call.pc);
    Inheritance {
        origin: origin_at(entered, task, construct, call.pc),
        name: task.next_name(),
        core: task.core.prepare_spawn(&mut entered.context, wait),
        told_at: task.told_at,
        is_callback: task.is_callback,
        is_pinned: false,
        pools: task.pools_of_child(entered, wait),
    }
}

impl Scope {
    #[inline]
    fn bequeath(&self, entered: &mut Entered) -> Inheritance {
        let ordinal = match self.forks.load(Relaxed) {
            0 => self.forks.fetch_add(1, Relaxed),
            // A lost count here only gives two tasks one name.
            earlier => {
                self.forks.store(earlier.wrapping_add(1), Relaxed);
                earlier
            }
        };
        (entered.tallies.of(self.inheritance.origin.site)).has_siblings |= ordinal > 0;
        Inheritance {
            name: Task::name_of_child(self.inheritance.name, ordinal),
            pools: Pools {
                is_forked: true,
                ..self.inheritance.pools
            },
            ..self.inheritance.clone()
        }
    }
}

pub fn scope_begin(construct: Construct, call: Call) -> *mut Scope {
    scope_begin_as(construct, call, Wait::Alone)
}

#[inline]
pub fn scope_begin_as(construct: Construct, call: Call, wait: Wait) -> *mut Scope {
    let begun = task_event(|entered, task| {
        let inheritance = Inheritance {
            is_pinned: wait == Wait::Alone,
            ..bequeath(entered, task, construct, call, wait)
        };
        // It has run, even if it makes no task.
        entered.tallies.of(inheritance.origin.site);
        Box::into_raw(Box::new(Scope {
            is_everything: task.core.is_alone,
            core: task.core.graph.begin_scope(),
            in_engine: task.in_engine.scope_begin(),
            inheritance,
            forks: AtomicU32::new(0),
            wait,
            created: entered.waits.created,
        }))
    });
    begun.unwrap_or(null_mut())
}

/// # Safety
/// Null, or an open scope of the current task.
pub unsafe fn scope_end(scope: *mut Scope, call: Call) {
    if !scope.is_null() {
        // SAFETY: `scope_begin` made the box, and the scope's tasks have ended.
        let scope = unsafe { Box::from_raw(scope) };
        join(
            call,
            |entered| {
                let created = entered.waits.created.wrapping_sub(scope.created);
                Some(Waiting {
                    place: Place::Site(scope.inheritance.origin.site),
                    wait: scope.wait,
                    is_divided: created.max(scope.forks.load(Relaxed)) > 1,
                })
            },
            |graph| graph.end_scope(&scope.core),
            |in_engine| in_engine.scope_end(&scope.in_engine),
        );
    }
}

/// A team barrier: joins the scope's ended tasks and opens it anew. Any thread may call it, while
/// the owner is suspended and every forked task has ended. Later forks follow all that it joined.
///
/// # Safety
/// Null, or an open scope.
pub unsafe fn scope_advance(scope: *mut Scope) {
    // SAFETY: by the caller's word.
    let Some(scope) = (unsafe { scope.as_ref() }) else {
        return;
    };
    let _entered = thread::enter(thread::started());
    scope.in_engine.advance();
    if scope.core.advance() && scope.is_everything && !STRANGERS.load(Relaxed) {
        states::start_era();
        scope.core.forget();
    }
}

/// # Safety
/// Null, or an open scope.
pub unsafe fn fork(scope: *mut Scope) -> *mut Task {
    // SAFETY: by the caller's word.
    let (Some(scope), Some(mut entered)) =
        (unsafe { scope.as_ref() }, thread::enter(thread::started()))
    else {
        return null_mut();
    };
    let inheritance = scope.bequeath(&mut entered);
    Task::create(
        &mut entered,
        (scope.core.fork(), scope.in_engine.fork()),
        inheritance,
    )
}

/// Like [`fork`], but reports say that the current task spawned it at `pc`.
///
/// # Safety
/// Null, or an open scope.
pub unsafe fn fork_as(scope: *mut Scope, construct: Construct, pc: usize) -> *mut Task {
    // SAFETY: by the caller's word.
    let (Some(scope), Some(mut entered)) =
        (unsafe { scope.as_ref() }, thread::enter(thread::started()))
    else {
        return null_mut();
    };
    let named = entered.with_task(|entered, task| origin_at(entered, task, construct, pc));
    let inheritance = Inheritance {
        origin: named.unwrap_or(scope.inheritance.origin),
        ..scope.bequeath(&mut entered)
    };
    Task::create(
        &mut entered,
        (scope.core.fork(), scope.in_engine.fork()),
        inheritance,
    )
}

/// # Safety
/// Null, or a live group.
pub unsafe fn spawn(group: *mut Group, construct: Construct, call: Call) -> *mut Task {
    // SAFETY: by the caller's word.
    unsafe { spawn_as(group, construct, call, Wait::Alone) }
}

/// # Safety
/// Null, or a live group.
#[inline]
pub unsafe fn spawn_as(
    group: *mut Group,
    construct: Construct,
    call: Call,
    wait: Wait,
) -> *mut Task {
    // SAFETY: by the caller's word.
    let group = unsafe { group.as_ref() };
    if let Some(group) = group.filter(|it| wait == Wait::Stealing && !it.is_stealing.load(Relaxed))
    {
        group.is_stealing.store(true, Relaxed);
    }
    spawn_by(construct, call, wait, |parent| match group {
        Some(group) => (
            parent.core.graph.spawn_in(&group.core),
            parent.in_engine.spawn(Some(&group.in_engine)),
        ),
        None => (parent.core.graph.spawn(), parent.in_engine.spawn(None)),
    })
}

/// A child that nothing joins.
pub fn spawn_detached(construct: Construct, pc: usize) -> *mut Task {
    spawn_by(construct, Call::at(pc), Wait::Alone, |parent| {
        (
            parent.core.graph.spawn_detached(),
            parent.in_engine.spawn(Some(&engines::Group::default())),
        )
    })
}

#[inline]
fn spawn_by(
    construct: Construct,
    call: Call,
    wait: Wait,
    spawn: impl FnOnce(&mut Task) -> (tasks::Task, EngineTask),
) -> *mut Task {
    let child = task_event(|entered, task| {
        let inheritance = bequeath(entered, task, construct, call, wait);
        Task::create(entered, spawn(task), inheritance)
    });
    child.unwrap_or(null_mut())
}

#[inline]
fn join(
    call: Call,
    waiting: impl FnOnce(&Entered) -> Option<Waiting>,
    rule: impl FnOnce(&mut tasks::Task),
    engines_rule: impl FnOnce(&mut EngineTask),
) {
    task_event(|entered, task| {
        let start = waits::start_of_wait(entered, task);
        task.core.join(&mut entered.context, rule);
        // The clock stays if there was nothing to wait for.
        if let Some(start) = start.filter(|it| it.epoch.time != task.core.epoch().time)
            && let Some(waiting) = waiting(entered)
        {
            waits::waited(entered, task, start, waiting);
        }
        engines_rule(&mut task.in_engine);
        entered.reclaim_stack(entered.stack.end_of_frames(call.sp));
    });
}

pub fn wait_children(call: Call) {
    let waiting = Waiting {
        place: Place::Call(c"its child tasks", call.pc),
        wait: Wait::Alone,
        is_divided: true,
    };
    let rule = tasks::Task::wait_children;
    join(call, |_| Some(waiting), rule, EngineTask::wait_children);
}

pub fn group_new() -> *mut Group {
    Box::into_raw(Box::default())
}

/// # Safety
/// Null, or a live group.
pub unsafe fn group_wait(group: *mut Group, call: Call) {
    // SAFETY: by the caller's word.
    unsafe { group_wait_as(group, call, Some((c"a group of tasks", call.pc))) }
}

/// `blocking` says what the task waited for, and where, unless that had a time limit.
///
/// # Safety
/// Null, or a live group.
#[inline]
pub unsafe fn group_wait_as(group: *mut Group, call: Call, blocking: Option<(Construct, usize)>) {
    // SAFETY: by the caller's word.
    if let Some(group) = unsafe { group.as_ref() } {
        join(
            call,
            |_| {
                blocking.map(|(name, pc)| Waiting {
                    place: Place::Call(name, pc),
                    wait: match group.is_stealing.load(Relaxed) {
                        true => Wait::Stealing,
                        false => Wait::Alone,
                    },
                    is_divided: true,
                })
            },
            |graph| graph.wait_for(&group.core),
            |in_engine| in_engine.wait_for(&group.in_engine),
        );
    }
}

/// Its tasks may still run, and are then never joined.
///
/// # Safety
/// Null, or a live group, which is not used again.
pub unsafe fn group_free(group: *mut Group) {
    if !group.is_null() {
        // SAFETY: `group_new` made the box.
        drop(unsafe { Box::from_raw(group) });
    }
}
