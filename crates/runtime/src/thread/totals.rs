//! What the process has counted, and what it says when memory runs out.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{collect, costs, coverage, world};
use crate::base::{heap, limits};
use crate::reporting::{self, Totals, WarningKind};
use crate::shadow::{objects, states, tiles};
use crate::sites;

pub fn totals() -> Totals {
    let counts = world::counts();
    let mut details = Vec::new();
    if reporting::options().stats {
        details = vec![
            ("uncached_checks", counts.uncached),
            ("checks_of_words", counts.worded),
            ("entries_visited", counts.visited),
            ("sites", sites::count() as u64),
            ("most_histories", collect::most_states() as u64),
            ("most_sync_objects", objects::most_objects() as u64),
            ("collections", states::collections()),
            ("shadow_bytes", tiles::bytes_in_use() as u64),
            ("heap_bytes", heap::bytes_taken() as u64),
        ];
    }
    Totals {
        // The child of a fork goes on with a task that it may not have counted.
        tasks: counts.tasks.max(1),
        reads: counts.reads,
        writes: counts.writes,
        details,
        costs: costs::highest(),
        constructs: match reporting::wants_coverage() {
            true => coverage::constructs(),
            false => Vec::new(),
        },
    }
}

/// Changes whenever some thread starts a task or an iteration.
pub fn progress() -> u64 {
    world::counts().tasks
}

/// Says, once, that checking has stopped, if it has.
pub fn announce_exhaustion() {
    static ANNOUNCED: AtomicBool = AtomicBool::new(false);
    if limits::is_exhausted() && !ANNOUNCED.swap(true, Relaxed) {
        let message = "the detector ran out of memory, so the rest of the run is not checked";
        reporting::warn(WarningKind::OutOfMemory, message, Vec::new(), true);
        // Tasks and threads still take memory, and may use the reserve up.
        reporting::save(&totals());
    }
}
