//! The life of the process.

use std::sync::Once;
use std::sync::atomic::Ordering::Relaxed;

use fastracer_core::tasks;

use super::task::{Legacy, STRANGERS};
use super::{Mode, Task, thread_started};
use crate::check::races;
use crate::reporting::{self, Totals};
use crate::shadow::chunk::Directory;
use crate::shadow::{collect, objects, states, tiles};
use crate::thread::{self, world};
use crate::{adapters, engines, heap, limits, sites};

/// Starts the runtime and gives the calling thread, if it is new to us, a task of its own.
#[cold]
pub fn start() {
    static STARTED: Once = Once::new();
    if !thread::current().is_unstarted() {
        return;
    }
    let mut is_first = false;
    thread::attach(|| {
        STARTED.call_once(|| {
            is_first = true;
            crate::platform::resolve_all();
            reporting::start();
            engines::start();
            limits::start();
            world::start();
            Directory::start();
        });
    });
    if is_first {
        adapters::start();
    } else {
        STRANGERS.store(true, Relaxed);
        world::wake_all();
        adapters::watch_exit();
    }
    let Some(mut entered) = thread::enter(thread::current()) else {
        return;
    };
    let task = Task::create(
        &mut entered,
        (tasks::Task::root(), engines::Twin::root()),
        Legacy::NONE,
    );
    drop(entered);
    // SAFETY: the task is new, and ours.
    unsafe {
        (*task).is_first = is_first;
        thread_started(task);
    }
}

pub fn before_fork() {
    // First, since a signal handler would wait for the gate that its own thread has closed.
    if thread::current().hold_for_fork() {
        std::mem::forget(world::stop());
        races::freeze();
        heap::freeze();
    }
}

pub fn after_fork(in_child: bool) {
    if !thread::current().is_held_for_fork() {
        return;
    }
    // SAFETY: `before_fork` took all three.
    let mut world = unsafe {
        heap::thaw();
        races::thaw(in_child);
        world::Stopped::resume()
    };
    if in_child {
        world.forget_others();
        world::start();
        collect::after_fork();
        // The other threads are gone, and what they did is the parent's to judge.
        states::start_era();
    }
    drop(world);
    if in_child {
        reporting::after_fork();
    }
    thread::current().release_after_fork();
    if in_child {
        super::task_event(|entered, task| task.node_salt = entered.nonce());
    }
}

/// Ends the report, and returns the exit status to force. It may be called again.
pub fn finish(cut_short: bool) -> Option<i32> {
    if let Some(mut entered) = thread::enter(thread::current()) {
        entered.with_task(|entered, task| task.report_deferred(entered));
    }
    thread::current().unchecked(|| {
        limits::announce();
        engines::announce_gaps();
        reporting::finish(totals(), cut_short)
    })
}

pub fn totals() -> Totals {
    let counts = world::counts();
    let mut details = Vec::new();
    if reporting::options().stats {
        details = vec![
            ("uncached_checks", counts.uncached),
            ("sites", sites::count() as u64),
            ("most_histories", collect::most_states() as u64),
            ("most_sync_objects", objects::most_objects() as u64),
            ("collections", collect::collections()),
            ("shadow_bytes", tiles::bytes_in_use() as u64),
            ("heap_bytes", heap::bytes_taken() as u64),
        ];
    }
    Totals {
        tasks: counts.tasks,
        reads: counts.reads,
        writes: counts.writes,
        details,
    }
}

pub fn pairs_found() -> u64 {
    thread::enter(thread::current()).map_or(0, |entered| entered.findings.total)
}

/// Adds a warning with the current stack, once for each kind and message.
pub fn warn(kind: &str, message: &str, incomplete: bool) {
    warn_at(kind, message, incomplete, 0);
}

pub fn warn_at(kind: &str, message: &str, incomplete: bool, pc: usize) {
    let thread = thread::started();
    thread.unchecked(|| {
        reporting::warn(
            kind,
            message,
            thread.calls.stack(pc, 0).into_vec(),
            incomplete,
        )
    });
}

/// Runs whenever the constructor at `pc` of a checked object file does.
pub(crate) fn module_loaded(pc: usize) {
    static LATEST: crate::spin::SpinLock<std::ops::Range<usize>> = crate::spin::SpinLock::new(0..0);
    let was_running = !thread::current().is_unstarted();
    let thread = thread::started();
    let mode = thread.set_mode(Mode::Library);
    if !LATEST.lock().contains(&pc) {
        let extent = crate::platform::modules::extent_at(pc).unwrap_or_default();
        *LATEST.lock() = extent;
        if was_running {
            thread::note_new_module();
            thread::mark_thread_locals();
        }
    }
    adapters::module_loaded(pc);
    thread.set_mode(mode);
}
