//! Critical sections.

use std::sync::atomic::Ordering::Relaxed;

use fastracer_core::detector::Request;

use super::{task_event, waits};
use crate::platform::{self, stack_pointer};
use crate::reporting::CostKind;
use crate::shadow::objects::{self, LockRef};
use crate::thread::{self, HAS_STOCK_HOOKS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockMode {
    Exclusive,
    Shared,
}

#[inline]
pub fn lock(address: usize, mode: LockMode) {
    lock_by(address, mode, false);
}

/// With `is_movable`, the lock is held through a guard that may go to another task.
pub fn lock_by(address: usize, mode: LockMode, is_movable: bool) {
    task_event(|entered, task| {
        let asked = waits::take_request(entered, address);
        if task.core.lock_again(address) {
            return;
        }
        if entered.watches_all {
            let site = entered.edge_site(task, platform::caller());
            entered.note_cost(task, CostKind::Lock, site);
        }
        // First, since the lock may be in a frame that this makes fresh.
        if entered.stack.is_private(address) {
            entered.share_stack(stack_pointer());
        }
        if let Some(object) = entered.objects.find_or_make(address) {
            if object.first_site() == 0 {
                let own = || entered.edge_site(task, platform::caller());
                object.set_first_site(asked.map_or_else(own, |it| it.1));
            }
            if let Some(asked) = asked {
                waits::grant(entered, task, asked, object.serial());
            }
            let request = Request {
                lock: LockRef::to(object),
                serial: object.serial(),
                address,
                shared: mode == LockMode::Shared,
                is_movable,
            };
            task.core.lock(&mut entered.context, request);
            (task.core).set_site_of_section(asked.map_or(0, |it| it.1));
            // The stock hooks do not tell which sections call code that is not checked.
            if HAS_STOCK_HOOKS.load(Relaxed) || entered.ignores(task) {
                task.core.enter_unseen_section(&mut entered.context);
            }
        }
    });
}

/// Code that is not checked has taken the task's innermost lock.
pub fn locked_unseen() {
    task_event(|entered, task| task.core.enter_unseen_section(&mut entered.context));
}

/// Code that is not checked runs in the task's sections.
pub fn run_unseen_code() {
    task_event(|entered, task| task.core.run_unseen_code(&mut entered.context));
}

/// The task looks at, or takes from, a queue or the like whose state is out of sight. That may be why
/// its sections come before or after others.
#[inline]
pub fn poll() {
    if thread::current().minds_calls.get() {
        run_unseen_code();
    }
}

/// An attempt to take a lock has failed.
pub fn refused() {
    task_event(|entered, task| task.core.fail_to_lock(&mut entered.context));
}

/// The task need not be the one that took the lock.
pub fn unlock(address: usize) {
    task_event(|entered, task| {
        // The section may have stored the address of a local.
        if !task.core.is_alone {
            entered.share_more_stack(stack_pointer());
        }
        if !task.core.unlock(&mut entered.context, address)
            && let Some(object) = objects::find(address)
        {
            (task.core).unlock_for_other(&mut entered.context, &LockRef::to(object));
        }
    });
}

/// How many times the task has taken the lock and not let it go.
pub fn holds(address: usize) -> u32 {
    task_event(|_, task| task.core.depth_in(address)).unwrap_or(0)
}
