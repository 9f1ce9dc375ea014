//! tokio. A future on its pool of workers is a task, and so is a blocking function. One on a
//! current-thread runtime or in a local set is part of its thread.
//!
//! Its `sync` types need no edits: their atomics and locks say what they order.

use super::{Change, Edit, Package};

pub const PACKAGE: Package = Package {
    name: "tokio",
    since: [1, 38],
    edits,
    is_essential: false,
};

const HARNESS: &str = "runtime/task/harness.rs";

/// The scheduler's own work, by file and item.
const UNCHECKED: [(&str, &str); 25] = [
    (HARNESS, "Harness<T, S> / fn dealloc"),
    (HARNESS, "Harness<T, S> / fn release"),
    (HARNESS, "impl RawTask / fn drop_reference"),
    ("runtime/task/raw.rs", "impl RawTask / fn schedule"),
    (
        "runtime/scheduler/multi_thread/worker.rs",
        "fn run(worker: Arc<Worker>)",
    ),
    (
        "runtime/scheduler/multi_thread/handle.rs",
        "fn bind_new_task",
    ),
    (
        "runtime/scheduler/current_thread/mod.rs",
        "impl Handle / fn spawn",
    ),
    ("runtime/blocking/pool.rs", "impl Spawner / fn spawn_task"),
    // Thread locals, which do not tell a task its thread.
    ("runtime/context.rs", "fn budget"),
    ("runtime/context.rs", "fn thread_rng_n"),
    ("runtime/context.rs", "fn set_current_task_id"),
    ("runtime/context.rs", "fn current_task_id"),
    ("runtime/context.rs", "fn with_scheduler"),
    ("runtime/context/current.rs", "fn with_current"),
    // Lists that run through the waiting futures, and that a worker's driver changes too.
    ("runtime/driver.rs", "impl Driver / fn park"),
    ("runtime/driver.rs", "impl Driver / fn park_timeout"),
    ("runtime/driver.rs", "impl Driver / fn shutdown"),
    ("runtime/time/mod.rs", "fn reregister"),
    ("runtime/time/mod.rs", "fn clear_entry"),
    ("runtime/io/driver.rs", "fn add_source"),
    ("runtime/io/driver.rs", "fn deregister_source"),
    ("runtime/io/scheduled_io.rs", "fn poll_readiness"),
    ("runtime/io/scheduled_io.rs", "fn clear_wakers"),
    (
        "runtime/io/scheduled_io.rs",
        "Future for Readiness / fn poll",
    ),
    ("runtime/io/scheduled_io.rs", "Drop for Readiness / fn drop"),
];

fn edits() -> Vec<Edit> {
    let (module, cell) = ("fastracer_support::tokio", "self.cell.as_ptr() as usize");
    let turn = |call| {
        let change = Change::Replace(call, format!("{module}::turn({cell}, || {call})"));
        Edit::new(HARNESS, "", change)
    };
    let spawn = Change::Wrap(
        "let raw: RawTask =".into(),
        format!("; {module}::spawn::<S>(raw.ptr.as_ptr() as usize); raw"),
    );
    let join = format!("{{ {module}::join({cell}); self.core().take_output() }}");
    let drop = "self.core().drop_future_or_output()";
    let checked_drop = format!("fastracer_support::events::checked(|| {drop})");
    let mut edits = vec![
        Edit::new(
            HARNESS,
            "Harness<T, S> / fn complete",
            Change::Replace(drop, checked_drop),
        ),
        Edit::new("runtime/task/raw.rs", "impl RawTask / fn new", spawn),
        turn("poll_future(self.core(), cx)"),
        turn("cancel_task(self.core())"),
        Edit::through(
            HARNESS,
            "Harness<T, S> / fn complete",
            &format!("{module}::last_turn({cell},"),
        ),
        Edit::new(
            HARNESS,
            "",
            Change::Replace("self.core().take_output()", join),
        ),
        Edit::begin(
            "runtime/blocking/pool.rs",
            "impl BlockingPool / fn shutdown",
            format!("let __ending = {module}::Ending::begin();"),
        ),
    ];
    let waking = format!("{module}::waking(self.header_ptr().as_ptr() as usize);");
    let wakers = ["wake_by_val", "wake_by_ref", "remote_abort"];
    edits.extend(
        wakers.map(|it| Edit::unchecked(HARNESS, format!("impl RawTask / fn {it}"), &waking)),
    );
    let hook = |it| Edit::hook("runtime/builder.rs", format!("fn on_thread_{it}"), "f", "");
    edits.extend(["start", "stop", "park", "unpark"].map(hook));
    edits.extend(choices(module));
    edits.extend(UNCHECKED.map(|(file, item)| Edit::unchecked(file, item, "")));
    edits
}

/// `timeout` and `select!` may give up on a join handle.
fn choices(module: &str) -> [Edit; 3] {
    let begin = format!("let __choice = {module}::Choice::begin();");
    let poll_choice = format!(
        "#[doc(hidden)] #[inline] pub fn poll_choice<T, F>(mut poll: F) -> impl std::future::Future<Output = T> \
         where F: FnMut(&mut std::task::Context<'_>) -> std::task::Poll<T> \
         {{ std::future::poll_fn(move |context| {{ {begin} poll(context) }}) }}"
    );
    [
        Edit::begin("time/timeout.rs", "Future for Timeout / fn poll", begin),
        Edit::new("macros/support.rs", "", Change::Append(poll_choice)),
        Edit::new(
            "macros/select.rs",
            "",
            Change::Replace("poll_fn", "poll_choice".into()),
        ),
    ]
}
