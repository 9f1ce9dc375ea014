//! `fastracer report`.

use serde_json::Value;

use crate::support::RACE_STATUS;
use crate::{bank, saved};

#[test]
fn the_reports_of_ranks_merge_into_one_that_names_them() {
    let project = bank().with("FASTRACER_OPTIONS", "json=out/%h-%p.json");
    let script = "mkdir out; for rank in 10 2; do PMI_RANK=$rank ./bank 2>/dev/null || true; done
        fastracer report out/$(uname -n)-*.json --json all.json";
    let outcome = project.shell(script).exits(RACE_STATUS);
    outcome
        .says("seen in rank 2 and rank 10")
        .says("of 2 processes");
    assert_eq!(project.report("all.json").races.len(), 2);
}

#[test]
fn ten_thousand_reports_merge_with_progress() {
    let project = saved();
    let one = project.report("baseline.json");
    let text = project.read("baseline.json");
    for number in 0..10_000 {
        project.write(format!("many/{number}.json"), &text);
    }
    let outcome = project.shell("fastracer report many --json all.json");
    outcome
        .exits(RACE_STATUS)
        .says("5000/10000")
        .says("and 9992 more");
    let all = project.report("all.json");
    assert_eq!(all.races.len(), one.races.len());
    assert_eq!(all.races[0].count, one.races[0].count * 10_000);
}

/// The file was written by the first release.
#[test]
fn a_schema_1_report_is_rendered_and_loses_no_field() {
    fn assert_within(old: &Value, new: &Value) {
        match old {
            Value::Object(old) => old
                .iter()
                .for_each(|(key, old)| assert_within(old, &new[key])),
            Value::Array(old) => (0..old.len()).for_each(|n| assert_within(&old[n], &new[n])),
            _ => assert_eq!(old, new),
        }
    }
    let project = saved();
    let outcome = project.shell("fastracer report report.json --json again.json");
    outcome
        .exits(RACE_STATUS)
        .says("error: data race on `hist[");
    let parse = |name| serde_json::from_str::<Value>(&project.read(name)).unwrap();
    assert_within(&parse("report.json"), &parse("again.json"));
}

#[test]
fn a_baseline_applies_to_saved_reports() {
    let outcome = saved().shell("fastracer report baseline.json --baseline baseline.json");
    outcome.succeeds().says("no new races");
}

#[test]
fn a_bad_report_is_named_with_its_fault() {
    let project = saved();
    project.write("cut.json", &project.read("report.json")[..300]);
    project.write("future.json", r#"{"schema": 2}"#);
    for (arguments, message) in [
        ("none.json", "cannot read the report none.json"),
        (
            "report.json cut.json",
            "cut.json: not a fastracer JSON report: EOF",
        ),
        ("future.json", "future.json: the report has schema 2"),
        (
            "report.json --html no/r.html",
            "cannot write the report no/r.html",
        ),
    ] {
        let outcome = project.shell(&format!("fastracer report {arguments}"));
        assert_eq!(outcome.exits(2).says(message).stderr.lines().count(), 1);
    }
}

#[test]
fn copies_of_a_file_in_two_folders_stay_two_races() {
    let project = bank();
    for folder in ["left", "right"] {
        let source = format!(
            "int {folder}_count;\n#define count {folder}_count\nvoid *{folder}(void *p) {{\n  count++; return p; }}"
        );
        project.write(format!("{folder}/work.c"), source);
    }
    project.write(
        "main.c",
        "#include \"twice.h\"\nvoid *left(void *), *right(void *);
        int main(void) { together(left, left, 0); together(right, right, 0); }",
    );
    let outcome = project.shell("fastracer check main.c */work.c --json r.json");
    outcome.exits(RACE_STATUS);
    assert_eq!(project.report("r.json").races.len(), 2);
}
