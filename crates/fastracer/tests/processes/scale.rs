//! Jobs that are large but ordinary.

use crate::support::{Project, RACE_STATUS, assert_tagged_races, racing_lines};
use crate::{built, finds_the_race};

/// Makes the shell note the processor time of the commands after it.
const TIMED: &str = "trap 'times >times' EXIT;";

/// `run` must use [`TIMED`]. Ten times the job would take a hundred times as long if it were quadratic.
#[track_caller]
fn assert_linear(project: &Project, job: &str, size: u32, run: impl Fn(u32)) {
    let [small, large] = [size / 10, size].map(|size| {
        run(size);
        let seconds = |time: &str| {
            let (minutes, seconds) = time.trim_end_matches('s').split_once('m').unwrap();
            60.0 * minutes.parse::<f64>().unwrap() + seconds.parse::<f64>().unwrap()
        };
        let times = project.read("times");
        times.split_whitespace().map(seconds).sum::<f64>()
    });
    // Shorter times are mostly noise.
    let limit = 30.0 * small.max(0.1);
    assert!(large <= limit, "{job}: {small} s, then {large} s");
}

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
        assert_linear(&project, job, size, |size| {
            finds_the_race(&project, &format!("{TIMED} ./large {job} {size}"));
        });
    }
}

#[test]
fn a_long_chain_of_spawns_keeps_its_order() {
    let project = built("fastracer cc -O1 -fopenmp chain.c -o chain");
    assert_linear(&project, "chain", 100_000, |size| {
        let outcome = project.shell(&format!("{TIMED} ./chain {size}"));
        outcome.exits(RACE_STATUS);
        assert_tagged_races(&project, "report.json", "chain.c");
    });
}

#[test]
fn ten_thousand_distinct_races_are_all_reported() {
    let project = built("");
    assert_linear(&project, "races", 10_000, |size| {
        let writes = (0..size).map(|index| format!("cells[{index}] = 1;\n"));
        let build = "fastracer cc many_races.c -o many";
        project.write("writes.h", writes.collect::<String>());
        project.shell(build).succeeds();
        project.shell(&format!("{TIMED} ./many")).exits(RACE_STATUS);
        let report = project.report("report.json");
        let expected = Vec::from_iter((1..=size).map(|line| [line; 2]));
        assert!(racing_lines(&report, "writes.h") == expected && report.complete);
    });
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
