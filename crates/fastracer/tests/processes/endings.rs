//! A race that was found reaches the user however the process ends.

use crate::support::{Project, racing_lines};
use crate::{THE_RACE, built, finds_the_race};

fn project() -> Project {
    built("fastracer cc endings.c -o endings")
}

#[test]
fn every_kind_of_exit_gets_the_race_status() {
    let project = project();
    for ending in ["return", "exit", "failed_exec", "closed_stderr"] {
        finds_the_race(&project, &format!("./endings {ending}")).prints("buffered");
    }
    for ending in ["_exit", "quick_exit"] {
        let outcome = finds_the_race(&project, &format!("./endings {ending}"));
        assert_eq!(outcome.stdout, "", "{ending} flushes nothing");
    }
}

#[test]
fn a_fatal_signal_stays_fatal_and_leaves_an_incomplete_report() {
    let project = project();
    for (ending, signal) in [
        ("abort", libc::SIGABRT),
        ("assert", libc::SIGABRT),
        ("segfault", libc::SIGSEGV),
        ("SIGTERM", libc::SIGTERM),
    ] {
        let command = format!("ulimit -c 0; rm -f report.json; ./endings {ending}");
        project
            .shell(&command)
            .exits(128 + signal)
            .says("race.h:16");
        let report = project.report("report.json");
        assert_eq!(racing_lines(&report, "race.h"), THE_RACE, "{ending}");
        assert!(!report.complete, "{ending}");
    }
}

#[test]
fn exec_leaves_a_report_and_passes_its_arguments_on() {
    let project = project();
    project.shell("./endings exec").exits(4).says("race.h:16");
    assert_eq!(
        racing_lines(&project.report("report.json"), "race.h"),
        THE_RACE
    );
}

#[test]
fn a_merged_report_has_the_races_of_processes_that_wrote_none() {
    let project = project().with("FASTRACER_OPTIONS", "");
    for ending in ["SIGKILL", "overflow", "abort", "exec", "_exit"] {
        let command = format!("ulimit -c 0; fastracer run --json all.json -- ./endings {ending}");
        let outcome = project.shell(&command).says("race.h:16");
        let report = project.report("all.json");
        assert_eq!(racing_lines(&report, "race.h"), THE_RACE, "{outcome}");
        assert_eq!(
            report.complete,
            matches!(ending, "exec" | "_exit"),
            "{outcome}"
        );
        assert_ne!(outcome.status, Some(0));
    }
}
