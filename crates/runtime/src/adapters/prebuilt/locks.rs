//! The locks and queues of a library whose own code is out of sight.

use crate::events::{self, Asking, Construct, EdgeKind, LockMode, Mode};

/// The library may build its lock of others, which are not the program's.
fn unseen<T>(real: impl FnOnce() -> T) -> T {
    let mode = events::set_mode(Mode::Library);
    let result = real();
    events::set_mode(mode);
    result
}

/// Runs a call that waits until it has the lock.
pub fn take(lock: usize, mode: LockMode, is_reentrant: bool, pc: usize, real: impl FnOnce()) {
    if !events::checking() {
        return real();
    }
    events::before_synchronising();
    let asking = Asking {
        is_reentrant,
        ..Asking::default()
    };
    events::request(lock, mode, asking, pc);
    unseen(real);
    events::lock(lock, mode);
}

/// Runs a call that says whether it got the lock.
pub fn attempt(lock: usize, mode: LockMode, real: impl FnOnce() -> bool) -> bool {
    if !events::checking() {
        return real();
    }
    events::before_synchronising();
    let is_held = unseen(real);
    match is_held {
        true => events::lock(lock, mode),
        false => events::refused(),
    }
    is_held
}

pub fn unlock<T>(lock: usize, real: impl FnOnce() -> T) -> T {
    if events::checking() {
        events::unlock(lock);
    }
    unseen(real)
}

/// Runs a condition variable's wait, which ends one section and begins another.
pub fn wait<T>(lock: usize, real: impl FnOnce() -> T) -> T {
    let mode = match events::own_hold(lock) {
        Some(events::Holder::Caller(true)) => LockMode::Shared,
        _ => LockMode::Exclusive,
    };
    let result = unlock(lock, real);
    if events::checking() {
        events::lock(lock, mode);
    }
    result
}

pub fn release(edge: usize) {
    if events::checking() {
        events::release(edge);
    }
}

pub fn acquire(edge: usize) {
    if events::checking() {
        events::acquire(edge);
    }
}

pub fn begin_initialiser(once: usize) {
    if events::checking() {
        events::begin_initialiser(once);
    }
}

pub fn end_initialiser(once: usize) {
    if events::checking() {
        events::end_initialiser(once);
    }
}

/// Runs a call that waits for `awaited`, and acquires what those released. One with a time limit
/// is no step of a deadlock.
pub fn join<T>(awaited: Construct, has_limit: bool, pc: usize, call: impl FnOnce() -> T) -> T {
    match events::checking() && !has_limit {
        true => events::wait_for(awaited, pc, call),
        false => call(),
    }
}

/// The task puts something in a queue. Prebuilt code may be at the other end.
pub fn send(queue: usize) {
    if events::checking() {
        events::offer(queue);
        super::offer();
    }
}

/// The task has taken something out.
pub fn received(queue: usize, pc: usize) {
    if events::checking() {
        // Last, so that a report names the queue.
        super::observe(pc);
        events::observe(queue, EdgeKind::Message, pc);
    }
}
