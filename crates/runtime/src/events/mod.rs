//! What adapters tell the runtime. `include/fastracer/events.h` explains the events that C has too.
//!
//! A `pc` is the return address into the user's code, or 0 where the innermost checked frame will do.
#![allow(unused_variables)]

use std::ptr::{NonNull, null_mut};

pub struct Scope;
pub struct Task;
pub struct Group;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    User,
    Library,
}
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockMode {
    Exclusive,
    Shared,
}
pub type Construct = &'static std::ffi::CStr;

/// Starts the runtime and gives the calling thread, if it is new to us, a task of its own.
pub fn start() {}
/// Whether the thread is in user mode and has a task. False inside the runtime itself.
pub fn checking() -> bool {
    false
}
pub fn set_mode(mode: Mode) -> Mode {
    mode
}
/// Runs `work` with no event of any kind seen, allocations included.
pub fn unchecked<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub fn scope_begin(construct: Construct, pc: usize) -> *mut Scope {
    null_mut()
}
/// # Safety
/// Null, or an open scope of the current task.
pub unsafe fn scope_end(scope: *mut Scope) {}
/// A team barrier: joins the scope's ended tasks and opens it anew. Any thread may call it, while
/// the owner is suspended and every forked task has ended. Later forks follow all that it joined.
/// # Safety
/// Null, or an open scope.
pub unsafe fn scope_advance(scope: *mut Scope) {}
/// # Safety
/// Null, or an open scope.
pub unsafe fn fork(scope: *mut Scope) -> *mut Task {
    null_mut()
}
/// Like [`fork`], with another name and place for reports.
/// # Safety
/// Null, or an open scope.
pub unsafe fn fork_as(scope: *mut Scope, construct: Construct, pc: usize) -> *mut Task {
    null_mut()
}
/// # Safety
/// Null, or a live group.
pub unsafe fn spawn(group: *mut Group, construct: Construct, pc: usize) -> *mut Task {
    null_mut()
}
/// A child that nothing joins.
pub fn spawn_detached(construct: Construct, pc: usize) -> *mut Task {
    null_mut()
}
/// A `stack_top` of 0 leaves the stack as it is: the task gets no fresh frames.
/// # Safety
/// Null, or a task that is not current on any thread.
pub unsafe fn task_begin(task: *mut Task, stack_top: usize) {}
pub fn task_end() {}
/// The same pointer through all of the task's iterations.
pub fn current_task() -> *mut Task {
    null_mut()
}
pub fn task_pause() -> *mut Task {
    null_mut()
}
/// # Safety
/// Null, or a task that is not current on any thread.
pub unsafe fn task_drop(task: *mut Task) {}
/// Makes `task` current in place of the current one, which it returns. Frames, mode and call stack
/// stay. With `inherit`, the owners, slot and held locks move to `task` too.
/// # Safety
/// Null, or a task that is not current on any thread.
pub unsafe fn task_switch(task: *mut Task, inherit: bool) -> *mut Task {
    null_mut()
}
/// The stack below `sp` is fresh for the iteration. 0 leaves the stack as it is.
pub fn iteration(label: i64, sp: usize) {}
pub fn wait_children() {}
pub fn group_new() -> *mut Group {
    null_mut()
}
/// # Safety
/// Null, or a live group.
pub unsafe fn group_wait(group: *mut Group) {}
/// # Safety
/// Null, or a live group.
pub unsafe fn group_free(group: *mut Group) {}

pub fn release(address: usize) {}
pub fn acquire(address: usize) {}
/// What the current task did so far, as a value, for edges that have no address.
#[derive(Clone, Default)]
pub struct Message(Option<NonNull<u8>>);
// SAFETY: messages are immutable.
unsafe impl Send for Message {}
// SAFETY: messages are immutable.
unsafe impl Sync for Message {}
impl Message {
    pub fn merge(&mut self, other: &Message) {
        self.0 = self.0.or(other.0)
    }
}
pub fn send() -> Message {
    Message::default()
}
pub fn receive(message: &Message) {}
pub fn fence(acquire: bool, release: bool) {}
pub fn lock(address: usize, mode: LockMode) {}
pub fn unlock(address: usize) {}

/// Checked in either mode: test [`checking`] first where library mode must hide the access.
pub fn read(address: usize, size: usize, pc: usize) {}
pub fn write(address: usize, size: usize, pc: usize) {}
/// These three are valid at any time, on any thread, even before [`start`].
pub fn fresh(address: usize, size: usize) {}
pub fn allocated(address: usize, size: usize, pc: usize) {}
/// Returns the size of the block, if it is known.
pub fn freed(address: usize, pc: usize) -> Option<usize> {
    None
}

pub fn owner_new() -> u64 {
    0
}
pub fn thread_owner() -> u64 {
    0
}
pub fn act_for(owner: u64) {}
pub fn own(owner: u64, address: usize, size: usize) {}
/// The current task's frames, now and later, belong to `owner`.
pub fn own_stack(owner: u64) {}
pub fn hold_slot(team: u64, number: u32) {}

/// First thing on a new thread. A null task makes it a worker.
/// # Safety
/// Null, or a task that is not current on any thread.
pub unsafe fn thread_started(task: *mut Task) {}
/// Last thing on a thread, after its destructors. Ends its tasks.
pub fn thread_exiting() {}
/// The depth of the checked call stack, to give to [`unwind_to`] after a `longjmp`.
pub fn stack_depth() -> usize {
    0
}
pub fn unwind_to(depth: usize) {}
/// The thread now runs on another stack, as after `swapcontext`.
pub fn stack_switched() {}
pub fn before_fork() {}
pub fn after_fork(in_child: bool) {}
/// Ends the report, and returns the exit status to force. It may be called again.
pub fn finish(cut_short: bool) -> Option<i32> {
    None
}
pub fn warn(kind: &str, message: &str, incomplete: bool) {}
