//! Suppressions and baselines.

use crate::bank;
use crate::support::{Outcome, Project, RACE_STATUS, racing_lines};

fn suppress(project: &Project, rules: impl AsRef<[u8]>) -> Outcome {
    project.write("known.supp", rules);
    project.shell("FASTRACER_OPTIONS=suppressions=known.supp:json=r.json ./bank")
}

#[test]
fn a_rule_matches_functions_files_modules_and_globals() {
    let project = bank();
    for (rule, left) in [
        ("race:deposit", 1),
        ("race:^add$", 1),
        ("race:^visits$", 1),
        ("race:bank.c", 0),
        ("race:/bank$", 0),
        ("race_top:add", 1),
        ("race_top:deposit", 2),
        ("race_top:balance", 2),
        ("race:main", 2),
        ("race:Deposit", 2),
        ("deadlock:deposit", 2),
    ] {
        suppress(&project, rule).exits(if left == 0 { 0 } else { RACE_STATUS });
        let report = project.report("r.json");
        let counts = (report.races.len(), report.stats.suppressed as usize);
        assert_eq!(counts, (left, 2 - left), "{rule}");
    }
}

#[test]
fn files_as_people_save_them_work_like_clean_ones() {
    let project = bank();
    let utf16 = "\u{feff}race:deposit\r\nrace:visit\r\n".encode_utf16();
    for rules in [
        "\u{feff}race:deposit\r\n\r\n# why\r\nrace:visit".into(),
        "  race : deposit \t\n\n\trace:visit  # why\n".into(),
        "race:deposit\rrace:visit\r".into(),
        b"# caf\xe9\nrace:deposit\nrace:visit\n".to_vec(),
        utf16.flat_map(u16::to_le_bytes).collect(),
    ] {
        suppress(&project, rules).succeeds().says_nothing();
    }
}

#[test]
fn a_broken_rule_gets_its_file_line_and_cause() {
    let project = bank();
    suppress(&project, "race:a\n\nrase:b\n")
        .exits(2)
        .says("known.supp:3: unknown type of suppression `rase`; the nearest is `race`");
    suppress(&project, "deposit")
        .exits(2)
        .says("known.supp:1: `deposit` has no type");
}

#[test]
fn hits_and_unused_rules_are_listed() {
    let project = bank();
    project.write("known.supp", "race:bank.c\nrace:gone\n");
    project
        .shell("TSAN_OPTIONS='suppressions=known.supp print_suppressions=1' ./bank")
        .succeeds()
        .says("known.supp:1: `race:bank.c` hid 2 races")
        .says("known.supp:2: `race:gone` is unused");
}

#[test]
fn a_rule_that_matches_only_the_runtime_is_called_over_broad() {
    let project = bank();
    project.write(
        "a.cpp",
        "#include <thread>\nint n;\nvoid bump() { n++; }
        int main() { std::thread a(bump), b(bump); a.join(); b.join(); }",
    );
    project
        .shell("fastracer c++ -pthread a.cpp -o bank")
        .succeeds();
    suppress(&project, "race:std::")
        .succeeds()
        .says("known.supp:1: `race:std::` hides races");
    assert_eq!(
        project.report("r.json").warnings[0].kind,
        "over-broad-suppression"
    );
    suppress(&project, "race:std::\nrace:^bump()$")
        .succeeds()
        .says_nothing();
}

#[test]
fn a_baseline_survives_moved_lines_and_fails_on_a_new_race() {
    let project = bank();
    project
        .shell("FASTRACER_OPTIONS=json=old.json ./bank")
        .exits(RACE_STATUS);
    let rebuild = |source: &str| {
        project.write("moved/bank.c", source).shell(
            "fastracer cc -O0 -I. -pthread moved/bank.c
            FASTRACER_OPTIONS=baseline=old.json:json=r.json ./a.out",
        )
    };
    let moved = format!("\n\n{}", project.read("bank.c"))
        .replace("  balance += amount;", "\n\tbalance+=amount; // known");
    rebuild(&moved).succeeds().says_nothing();
    assert_eq!(project.report("r.json").stats.baselined, 2);

    // Even a copy of a known line, in the same function, is new.
    rebuild(&moved.replace("  visits++;\n", "  visits++;\n  visits++;\n"))
        .exits(RACE_STATUS)
        .says("2 in the baseline");
    let lines = racing_lines(&project.report("r.json"), "bank.c");
    assert!(
        !lines.is_empty() && lines.iter().all(|pair| pair[1] == 28),
        "{lines:?}"
    );
}

#[test]
fn a_baseline_is_never_overwritten_by_its_own_run() {
    let project = bank();
    let script = "FASTRACER_OPTIONS=json=old.json ./bank || true
        FASTRACER_OPTIONS=json=./old.json:baseline=old.json ./bank";
    project.shell(script).exits(2).says("both name");
    assert_eq!(project.report("old.json").races.len(), 2);
}

/// These files were written by the first release, and must work for as long as schema 1 does.
#[test]
fn the_first_releases_baseline_and_suppressions_still_apply() {
    let project = bank();
    project.copy("tests/reports/saved");
    for options in ["baseline=baseline.json", "suppressions=known.supp"] {
        let script = format!(
            "(echo; cat bank.c) >moved; mv moved bank.c; fastracer cc -pthread bank.c
            FASTRACER_OPTIONS={options}:json=r.json ./a.out"
        );
        project.shell(&script).succeeds().says_nothing();
        assert_eq!(project.report("r.json").stats.suppressed, 2);
    }
}
