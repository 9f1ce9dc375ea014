//! Jobs that are large but ordinary.

use crate::{built, finds_the_race};

#[test]
fn large_jobs_are_checked_to_their_end() {
    let project = built("fastracer cc -O1 large.c -o large");
    for job in [
        "live-threads 1000",
        "held-locks 500",
        "distinct-locks 1000000",
        "recursion 100000",
        "sparse-gibibytes 64",
    ] {
        finds_the_race(&project, &format!("./large {job}"));
    }
}

#[test]
fn short_lived_threads_and_locks_leave_no_memory_behind() {
    let project = built("fastracer cc -O1 large.c -o large");
    let peak = |job: &str, size: u32| -> u64 {
        let outcome = finds_the_race(&project, &format!("./large {job} {size}"));
        outcome.stdout.trim().parse().unwrap()
    };
    for (job, size) in [
        ("short-lived-threads", 4_000),
        ("short-lived-locks", 100_000),
    ] {
        let (small, large) = (peak(job, size), peak(job, 10 * size));
        assert!(
            2 * large <= 3 * small,
            "{job}: {small} KiB, then {large} KiB"
        );
    }
}
