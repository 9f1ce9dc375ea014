//! The parts of crossbeam that atomics do not describe. Its channels and queues need no edits.

use super::{Change, Edit, Package};

pub const EPOCH: Package = Package {
    name: "crossbeam-epoch",
    since: [0, 9],
    edits: epoch,
    is_essential: false,
};
pub const DEQUE: Package = Package {
    name: "crossbeam-deque",
    since: [0, 8],
    edits: deque,
    is_essential: false,
};
pub const UTILS: Package = Package {
    name: "crossbeam-utils",
    since: [0, 8],
    edits: utils,
    is_essential: false,
};

/// The collector is shared with rayon's workers, whose part in it is unseen.
fn epoch() -> Vec<Edit> {
    let enter =
        |how| format!("let __collector = fastracer_support::crossbeam::Collector::{how}();");
    let method =
        |name, how| Edit::begin("internal.rs", format!("impl Local / fn {name}"), enter(how));
    let mut edits = vec![
        Edit::begin("default.rs", "fn with_handle", enter("enter")),
        Edit::through(
            "deferred.rs",
            "impl Deferred / pub(crate) fn call",
            "fastracer_support::crossbeam::destroy(",
        ),
    ];
    edits.extend(
        [
            "register",
            "pin",
            "flush",
            "acquire_handle",
            "release_handle",
        ]
        .map(|name| method(name, "enter")),
    );
    edits.extend(["unpin", "repin", "defer"].map(|name| method(name, "enter_releasing")));
    edits
}

/// A thief reads a slot before it knows that the slot is its own, and discards what was not.
fn deque() -> Vec<Edit> {
    vec![Edit::unchecked("deque.rs", "impl<T> Buffer / fn read", "")]
}

/// Likewise the optimistic read of a large `AtomicCell`. And a scoped thread's handle must not be the
/// last owner of a plain result, or dropping it would follow a quick thread by mere timing.
fn utils() -> Vec<Edit> {
    let read = "(|source| fastracer_support::events::unchecked(|| ptr::read_volatile(source)))";
    let change = Change::Replace("ptr::read_volatile", read.into());
    let share = "{ if !core::mem::needs_drop::<T>() { core::mem::forget(Arc::clone(&result)); } Arc::clone(&result) }";
    let keep = Change::Replace("Arc::clone(&result)", share.into());
    vec![
        Edit::new("atomic/atomic_cell.rs", "fn atomic_load", change),
        Edit::new("thread.rs", "fn spawn", keep).optional(),
    ]
}
