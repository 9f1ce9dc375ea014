//! The option `engine`, on real programs.

mod support;

use fastracer_report::Report;
use support::{Project, Toolchain, racing_lines};

const ALL: [&str; 6] = [
    "fastracer",
    "paper",
    "ptracer",
    "fasttrack",
    "spd3",
    "cracer",
];

const PROGRAM: &str = r#"#include <stdlib.h>
#include <string.h>
long shared; char bytes[64];
static void racy(void) {
#pragma omp parallel for
    for (int i = 0; i < 64; i++) bytes[i / 2] = i;
}
static void locked(void) {
#pragma omp parallel for
    for (int i = 0; i < 64; i++)
#pragma omp critical
        shared = i;
}
static void dependent(void) {
#pragma omp parallel
#pragma omp single
    for (int i = 0; i < 8; i++)
#pragma omp task depend(inout : shared)
        shared++;
}
static long tree(int depth) {
    volatile long *block = malloc(sizeof *block);
    *block = 1;
    long left = *block, right = 0;
    free((void *)block);
    if (depth == 0) return left;
#pragma omp task shared(left)
    left = tree(depth - 1);
    right = tree(depth - 1);
#pragma omp taskwait
    return left + right;
}
static void clean(void) {
#pragma omp parallel
    {
#pragma omp for schedule(dynamic)
        for (int i = 0; i < 64; i++) bytes[i] = i;
#pragma omp single
        shared = tree(6) + bytes[9];
    }
}
int main(int argc, char **argv) {
    if (strcmp(argv[argc - 1], "racy") == 0) racy();
    if (strcmp(argv[argc - 1], "locked") == 0) locked();
    if (strcmp(argv[argc - 1], "dependent") == 0) dependent();
    if (strcmp(argv[argc - 1], "clean") == 0) clean();
}
"#;

fn run(project: &Project, engine: &str, arguments: &str) -> Report {
    let options = format!("engine={engine} exitcode=0 json=report.json");
    project
        .shell(&format!(
            "FASTRACER_OPTIONS='{options}' ./program {arguments}"
        ))
        .succeeds();
    let report = project.report("report.json");
    assert_eq!(report.stats.engine, engine);
    report
}

fn built() -> Project {
    let project = Project::new(Toolchain::Gcc);
    project.write("program.c", PROGRAM);
    project
        .shell("fastracer cc -O1 -fopenmp program.c -o program")
        .succeeds();
    project
}

#[test]
fn all_agree_on_structured_programs() {
    let project = built();
    for engine in ALL {
        for (part, races) in [("racy", &[[6, 6]][..]), ("clean", &[])] {
            let report = run(&project, engine, part);
            assert_eq!(
                racing_lines(&report, "program.c"),
                races,
                "{engine}, {part}"
            );
            assert!(report.complete, "{engine}, {part}: {:?}", report.warnings);
        }
    }
}

#[test]
fn each_says_what_it_cannot_model() {
    let project = built();
    let limits = [
        ("locked", &ALL[4..], "ignores locks"),
        (
            "dependent",
            &["paper", "ptracer", "spd3", "cracer"],
            "dependences",
        ),
    ];
    for (part, unable, words) in limits {
        for engine in ALL {
            let report = run(&project, engine, part);
            let is_unable = unable.contains(&engine);
            let says_so = report
                .warnings
                .iter()
                .any(|warning| warning.message.contains(words));
            let found = (!report.races.is_empty(), !report.complete, says_so);
            assert_eq!(found, (is_unable, is_unable, is_unable), "{engine}, {part}");
        }
    }
}

#[test]
fn all_agree_on_a_workload_of_the_paper() {
    let project = Project::new(Toolchain::Clang);
    project
        .copy("benchmarks/include")
        .copy("benchmarks/paper/blackscholes.cpp");
    project
        .shell("fastracer c++ -std=c++17 -O2 blackscholes.cpp -ltbb -o program")
        .succeeds();
    let source = project.read("blackscholes.cpp");
    let line = source
        .lines()
        .position(|line| line.contains("options.racy"))
        .unwrap() as u32
        + 1;
    for engine in ALL {
        for (arguments, races) in [("small racy", &[[line, line]][..]), ("small", &[])] {
            let report = run(&project, engine, arguments);
            assert_eq!(
                racing_lines(&report, "blackscholes.cpp"),
                races,
                "{engine}, {arguments}"
            );
            assert!(
                report.complete,
                "{engine}, {arguments}: {:?}",
                report.warnings
            );
        }
    }
}
