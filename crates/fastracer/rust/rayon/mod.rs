//! Drives a parallel iterator so that each item is a logical task.
//!
//! This is compiled as a module of rayon's `plumbing`, in rayon's edition, and uses only its public
//! traits. `fastracer_support::plan` decides each step.

mod indexed;
mod unindexed;

use fastracer_support::events;
use fastracer_support::plan::{LOOP, Step};
use fastracer_support::task::Scope;

pub(super) use self::indexed::drive as drive_indexed;
pub(super) use self::unindexed::drive as drive_unindexed;

/// Runs two halves as parallel tasks, each with its label.
fn both<A: Send, B: Send>(
    step: Step,
    labels: [Option<usize>; 2],
    left: impl FnOnce() -> A + Send,
    right: impl FnOnce() -> B + Send,
) -> (A, B) {
    let scope = &Scope::begin(LOOP);
    let left = move || scope.run(labels[0], left);
    let right = move || scope.run(labels[1], right);
    if step == Step::Join {
        events::unchecked(move || crate::join(left, right))
    } else {
        (left(), right())
    }
}
