//! Seeded random oneTBB, OpenMP and rayon programs, built with the real compilers. The racing pairs
//! of lines that a run reports must be exactly the oracle's.
//!
//! `FASTRACER_SEEDS` sets the number of programs for each test.

mod batch;
mod openmp;
mod portable;
mod rayon;
#[path = "../support/mod.rs"]
mod support;
mod tbb;

use std::collections::BTreeSet;

use batch::{Batch, Dialect};
use support::{Project, RACE_STATUS, Toolchain, racing_lines};

/// Programs share a source file, since compiling takes far longer than running.
const BATCH: u64 = 250;

fn compare(dialect: &dyn Dialect, toolchain: Toolchain) {
    let seeds = std::env::var("FASTRACER_SEEDS").map_or(50, |seeds| seeds.parse().unwrap());
    let options = "history=0 json=report.json log_path=log";
    let project = Project::new(toolchain).with("FASTRACER_OPTIONS", options);
    // The toolchains get different programs.
    let start = seeds * toolchain as u64;
    let end = start + seeds;
    for first in (start..end).step_by(BATCH as usize) {
        let batch = Batch::new(dialect, first..end.min(first + BATCH));
        assert!(batch.races.len() > 10, "the programs test too little");
        project.write(dialect.file(), &batch.source);
        project.shell(dialect.build()).succeeds();
        for threads in [1, 2, 8] {
            let counts = ["FASTRACER_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"];
            let counts = counts.map(|name| format!("{name}={threads}")).join(" ");
            let run = format!("rm -f log.*; {counts} ./program {threads}");
            project.shell(&run).exits(RACE_STATUS);
            let report = project.report("report.json");
            let found = BTreeSet::from_iter(racing_lines(&report, dialect.file()));
            let missed: Vec<_> = batch.races.difference(&found).collect();
            let invented: Vec<_> = found.difference(&batch.races).collect();
            if let Some([line, _]) = missed.first().or(invented.first()) {
                let program = batch.program_at(*line);
                panic!("on {threads} threads: missed {missed:?}, invented {invented:?}\n{program}");
            }
            assert!(report.complete, "{:?}", report.warnings);
        }
    }
}

#[test]
fn tbb_with_gcc() {
    compare(&tbb::Tbb, Toolchain::Gcc);
}

#[test]
fn tbb_with_clang() {
    compare(&tbb::Tbb, Toolchain::Clang);
}

#[test]
fn openmp_with_gcc() {
    compare(&openmp::OpenMp, Toolchain::Gcc);
}

#[test]
fn openmp_with_clang() {
    compare(&openmp::OpenMp, Toolchain::Clang);
}

#[test]
fn rayon_with_rustc() {
    compare(&rayon::Rayon, Toolchain::Gcc);
}
