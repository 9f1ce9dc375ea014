//! Jobs that are large but ordinary. `benchmarks/scale.sh` measures how their time grows.

use crate::support::{RACE_STATUS, assert_tagged_races, racing_lines};
use crate::{built, finds_the_race};

#[test]
fn large_jobs_are_checked_to_their_end() {
    let project = built("fastracer cc -O1 large.c -o large");
    for (job, size) in [
        ("live-threads", 1000),
        ("held-locks", 500),
        ("distinct-locks", 1_000_000),
        ("recursion", 100_000),
        ("sparse-gibibytes", 64),
    ] {
        finds_the_race(&project, &format!("./large {job} {size}"));
    }
}

#[test]
fn a_long_chain_of_spawns_keeps_its_order() {
    let project = built("fastracer cc -O1 -fopenmp chain.c -o chain");
    project.shell("./chain 100000").exits(RACE_STATUS);
    assert_tagged_races(&project, "report.json", "chain.c");
}

#[test]
fn ten_thousand_distinct_races_are_all_reported() {
    let project = built("");
    let writes = (0..10_000).map(|index| format!("cells[{index}] = 1;\n"));
    project.write("writes.h", writes.collect::<String>());
    project
        .shell("fastracer cc many_races.c -o many")
        .succeeds();
    project.shell("./many").exits(RACE_STATUS);
    let report = project.report("report.json");
    let expected = Vec::from_iter((1..=10_000).map(|line| [line; 2]));
    assert!(racing_lines(&report, "writes.h") == expected && report.complete);
}

#[test]
fn statistics_say_where_memory_goes() {
    let project = built("fastracer cc -O1 large.c -o large");
    let details = |size: u32| {
        let options = "FASTRACER_OPTIONS=json=report.json:stats=1";
        finds_the_race(
            &project,
            &format!("{options} ./large distinct-locks {size}"),
        );
        project.report("report.json").stats.details
    };
    let (small, large) = (details(10), details(100_000));
    for name in ["shadow_bytes", "heap_bytes", "most_sync_objects"] {
        assert!(large[name] > small[name], "{name}: {small:?}, {large:?}");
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
