//! What adapters tell the runtime. `include/fastracer/events.h` explains the events that C has too.
//!
//! A `pc` is the return address into the user's code, or 0 where the innermost checked frame will do.

pub(crate) mod atomics;

mod callbacks;
mod coverage;
mod edges;
mod iteration;
mod jobs;
mod locks;
mod memory;
mod misuse;
mod owners;
mod parked;

mod process;
mod spawning;
pub mod steering;
mod strides;
mod threads;
mod turns;
mod waits;

pub use callbacks::*;
pub use coverage::*;
pub use edges::*;
pub use fastracer_core::detector::Wait;
pub use iteration::*;
pub use jobs::*;
pub use locks::*;
pub use memory::*;
pub use misuse::*;
pub use owners::*;
pub use parked::*;
pub use process::*;
pub use spawning::*;
pub use strides::*;

pub use threads::*;
pub use turns::*;
pub use waits::*;

use crate::platform;
pub use crate::steer::company::Company;
pub use crate::steer::teams;
use crate::thread::{self, Entered};
pub use crate::thread::{Mode, Task, totals};

/// The name of a source construct, for reports.
pub type Construct = &'static std::ffi::CStr;

/// The program's call that an event stands for.
#[derive(Clone, Copy)]
pub struct Call {
    pub pc: usize,
    /// Where the caller's frame ends, or 0. Without it, the frames of its next few calls are checked too.
    pub sp: usize,
}

impl Call {
    pub const UNKNOWN: Self = Self::at(0);

    pub const fn at(pc: usize) -> Self {
        Self { pc, sp: 0 }
    }

    /// That of the latest entry point. Ask first thing.
    #[inline(always)]
    pub fn latest() -> Self {
        Self {
            pc: platform::caller(),
            sp: platform::caller_stack(),
        }
    }
}

/// Whether the thread is in user mode and has a task. False inside the runtime itself.
#[inline]
pub fn checking() -> bool {
    thread::current().is_checking()
}

#[inline(always)]
pub fn set_mode(mode: Mode) -> Mode {
    #[cold]
    #[inline(never)]
    extern "C" fn at_start(mode: Mode) -> Mode {
        thread::started().set_mode(mode)
    }
    match thread::current() {
        thread if thread.has_state() => thread.set_mode(mode),
        _ => at_start(mode),
    }
}

/// Runs `work` with no event of any kind seen, allocations included.
pub fn unchecked<T>(work: impl FnOnce() -> T) -> T {
    thread::current().unchecked(work)
}

/// Runs an event that may change which task is current.
#[inline]
fn thread_event<T>(work: impl FnOnce(&mut Entered) -> T) -> Option<T> {
    let mut entered = thread::enter(thread::started())?;
    let result = work(&mut entered);
    entered.publish();
    Some(result)
}

/// Runs an event of the current task, if there is one.
#[inline]
fn task_event<T>(work: impl FnOnce(&mut Entered, &mut Task) -> T) -> Option<T> {
    thread::enter(thread::started())?.with_task(|entered, task| {
        let result = work(entered, task);
        entered.publish_for(task);
        result
    })
}
