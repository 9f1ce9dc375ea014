//! `simd` loops: iterations that are fewer than `safelen` apart are parallel.
//!
//! The loop is cut into windows of `safelen` iterations, each a scope. So a pair that is close
//! enough but straddles two windows is missed.

use std::cell::Cell;
use std::ptr::null_mut;

use super::worksharing::NO_LABEL;
use super::{frame, may_split, slots};
use crate::events::{self, Scope, Task};
use crate::platform::stack_pointer;

#[derive(Clone, Copy)]
struct Window {
    /// The id of the loop, or 0 outside any.
    site: i64,
    left: i64,
    scope: *mut Scope,
    opener: *mut Task,
}

const CLOSED: Window = Window {
    site: 0,
    left: 0,
    scope: null_mut(),
    opener: null_mut(),
};

thread_local!(static WINDOW: Cell<Window> = const { Cell::new(CLOSED) });

/// A `safelen` of 0 means any distance. `locals` is the end of the caller's frame if iterations may
/// keep variables of their own there, and otherwise 0.
#[inline]
pub fn begin_iteration(site: i64, safelen: i64, label: i64, locals: usize, pc: usize) {
    let mut window = WINDOW.get();
    if window.site != site || window.left == 0 {
        // A loop inside another stays part of the outer one's iteration.
        if (window.site != 0 && window.site != site) || !may_split() || safelen == 1 {
            return;
        }
        end(site);
        window = open(site, safelen, locals, pc);
    }
    window.left -= 1;
    WINDOW.set(window);
    let label = if label == NO_LABEL { 0 } else { label };
    events::iteration(label, stack_pointer());
    slots::hold_again(frame::current());
}

#[cold]
fn open(site: i64, safelen: i64, locals: usize, pc: usize) -> Window {
    let scope = events::scope_begin(c"omp simd", pc);
    // SAFETY: the scope is open, and the task is new.
    let opener = unsafe { events::task_switch(events::fork(scope), true) };
    if locals != 0 {
        let owner = events::thread_owner();
        events::act_for(owner);
        events::own(owner, stack_pointer(), locals - stack_pointer());
    }
    Window {
        site,
        left: if safelen > 0 { safelen } else { i64::MAX },
        scope,
        opener,
    }
}

pub fn end(site: i64) {
    let window = WINDOW.get();
    if window.site == site {
        WINDOW.set(CLOSED);
        // SAFETY: the opener has waited since `open`, and the scope is its innermost.
        unsafe {
            events::task_drop(events::task_switch(window.opener, true));
            events::scope_end(window.scope);
        }
    }
}
