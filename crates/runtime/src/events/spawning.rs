//! Making tasks and joining them: scopes, children and groups.

use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use fastracer_core::tasks;

use super::task::{Legacy, STRANGERS};
use super::{Call, Construct, Task, task_event};
use crate::engines::{self, Twin};
use crate::shadow::states;
use crate::thread;

pub struct Scope {
    core: Arc<tasks::Scope>,
    twin: engines::Scope,
    legacy: Legacy,
    /// Its tasks are all that there are.
    is_everything: bool,
}

#[derive(Default)]
pub struct Group {
    core: tasks::Group,
    twin: engines::Group,
}

pub fn scope_begin(construct: Construct, call: Call) -> *mut Scope {
    let begun = task_event(|entered, task| {
        let legacy = task.bequeath(entered, construct, call);
        Box::into_raw(Box::new(Scope {
            is_everything: task.was_alone,
            core: task.core.begin_scope(),
            twin: task.twin.scope_begin(),
            legacy,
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
        join(call, |task| {
            task.core.end_scope(&scope.core);
            task.twin.scope_end(&scope.twin);
        });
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
    scope.twin.advance();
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
    Task::create(
        &mut entered,
        (scope.core.fork(), scope.twin.fork()),
        scope.legacy.clone(),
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
    let named = entered.with_task(|entered, task| task.origin_at(entered, construct, pc));
    let legacy = Legacy {
        origin: named.unwrap_or(scope.legacy.origin),
        ..scope.legacy.clone()
    };
    Task::create(&mut entered, (scope.core.fork(), scope.twin.fork()), legacy)
}

/// # Safety
/// Null, or a live group.
pub unsafe fn spawn(group: *mut Group, construct: Construct, call: Call) -> *mut Task {
    // SAFETY: by the caller's word.
    let group = unsafe { group.as_ref() };
    spawn_by(construct, call, |parent| match group {
        Some(group) => (
            parent.core.spawn_in(&group.core),
            parent.twin.spawn(Some(&group.twin)),
        ),
        None => (parent.core.spawn(), parent.twin.spawn(None)),
    })
}

/// A child that nothing joins.
pub fn spawn_detached(construct: Construct, pc: usize) -> *mut Task {
    spawn_by(construct, Call::at(pc), |parent| {
        (
            parent.core.spawn_detached(),
            parent.twin.spawn(Some(&engines::Group::default())),
        )
    })
}

#[inline]
fn spawn_by(
    construct: Construct,
    call: Call,
    spawn: impl FnOnce(&mut Task) -> (tasks::Task, Twin),
) -> *mut Task {
    let child = task_event(|entered, task| {
        let legacy = task.bequeath(entered, construct, call);
        Task::create(entered, spawn(task), legacy)
    });
    child.unwrap_or(null_mut())
}

#[inline]
fn join(call: Call, rule: impl FnOnce(&mut Task)) {
    task_event(|entered, task| {
        rule(task);
        entered.reclaim_stack(entered.stack.end_of_frames(call.sp));
    });
}

pub fn wait_children(call: Call) {
    join(call, |task| {
        task.core.wait_children();
        task.twin.wait_children();
    });
}

pub fn group_new() -> *mut Group {
    Box::into_raw(Box::default())
}

/// # Safety
/// Null, or a live group.
pub unsafe fn group_wait(group: *mut Group, call: Call) {
    // SAFETY: by the caller's word.
    if let Some(group) = unsafe { group.as_ref() } {
        join(call, |task| {
            task.core.wait_for(&group.core);
            task.twin.wait_for(&group.twin);
        });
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
