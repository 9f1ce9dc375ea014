//! `simd` loops: iterations that are fewer than `safelen` apart are parallel.
//!
//! The loop is cut into windows of `safelen` iterations, each a scope. So a pair that is close
//! enough but straddles two windows is missed.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ptr::null_mut;
use std::sync::Mutex;

use super::worksharing::NO_LABEL;
use super::{locked, may_split};
use crate::events::{self, Scope, Task};
use crate::platform::{self, stack_pointer};

/// Stands for the end of a frame, where the language has no way to name it.
const SOME_LOCALS: usize = 1;

#[derive(Clone, Copy)]
struct Window {
    /// The id of the loop, or 0 outside any.
    site: i64,
    count: i64,
    /// The stack below this is each iteration's own.
    private_below: usize,
    scope: *mut Scope,
    opener: *mut Task,
}

const CLOSED: Window = Window {
    site: 0,
    count: 0,
    private_below: 0,
    scope: null_mut(),
    opener: null_mut(),
};

thread_local!(static WINDOW: Cell<Window> = const { Cell::new(CLOSED) });

/// A `safelen` of 0 means any distance. `locals` is the end of the caller's frame if iterations may
/// keep variables of their own there, and otherwise 0.
#[inline]
pub fn begin_iteration(site: i64, safelen: i64, label: i64, locals: usize, pc: usize) {
    let mut window = WINDOW.get();
    if window.site != site || window.count == safelen {
        // A loop inside another stays part of the outer one's iteration.
        if (window.site != 0 && window.site != site) || !may_split() || safelen == 1 {
            return;
        }
        end(site);
        window = open(site, locals, pc);
    }
    let label = if label == NO_LABEL {
        window.count
    } else {
        label
    };
    window.count += 1;
    WINDOW.set(window);
    events::iteration(label, window.private_below);
}

#[cold]
#[inline(never)]
fn open(site: i64, locals: usize, pc: usize) -> Window {
    let scope = events::scope_begin(c"omp simd", pc);
    // SAFETY: the scope is open, and the task is new.
    let opener = unsafe { events::task_switch(events::fork(scope), false) };
    let private_below = match locals {
        0 => stack_pointer(),
        SOME_LOCALS => frame_end(pc),
        end => end,
    };
    Window {
        site,
        count: 0,
        private_below,
        scope,
        opener,
    }
}

/// The end of the frame that called the mark at `pc`. Only `open` calls this, always at one depth.
#[inline(always)]
fn frame_end(pc: usize) -> usize {
    static DEPTHS: Mutex<BTreeMap<usize, usize>> = Mutex::new(BTreeMap::new());
    let sp = stack_pointer();
    let measure = || events::unchecked(|| platform::frame_end(pc)).map_or(0, |end| end - sp);
    sp + *locked(&DEPTHS).entry(pc).or_insert_with(measure)
}

pub fn end(site: i64) {
    let window = WINDOW.get();
    if window.site == site {
        WINDOW.set(CLOSED);
        // SAFETY: the opener has waited since `open`, and the scope is its innermost.
        unsafe {
            events::task_drop(events::task_switch(window.opener, false));
            events::scope_end(window.scope);
        }
    }
}
