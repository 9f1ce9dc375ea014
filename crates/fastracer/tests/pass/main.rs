//! The instrumentation pass finds what the stock hooks find, at the same lines.

mod generate;
#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use generate::{Generator, Loops};
use support::{Project, RACE_STATUS, Toolchain, racing_lines};

const KERNELS: usize = 40;

/// `PASS_SEEDS=100..200` tries others.
fn seeds() -> Range<u64> {
    let seeds = std::env::var("PASS_SEEDS").unwrap_or("0..3".into());
    let (first, end) = seeds.split_once("..").expect("PASS_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

fn races(project: &Project, pass: &str, flags: &str) -> BTreeSet<[u32; 2]> {
    let build = format!("FASTRACER_PASS={pass} fastracer cc -w {flags} loops.c -pthread");
    project.shell(&build).succeeds();
    let run = project.shell(
        "OMP_NUM_THREADS=2 FASTRACER_OPTIONS=json=races.json timeout 60 ./a.out 2>/dev/null",
    );
    run.exits(RACE_STATUS);
    BTreeSet::from_iter(racing_lines(&project.report("races.json"), "loops.c"))
}

/// The optimiser drops and moves accesses before any instrumentation sees them. So the races of the
/// unoptimised program bound what may be found, and those that the stock hooks keep must be.
fn compare(toolchain: Toolchain, name: &str, seed: u64, source: &str, flags: &str) {
    let project = Project::new(toolchain);
    project.write("loops.c", source);
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{seed}.c"));
    std::fs::write(&kept, source).unwrap();
    let level = ["-O2", "-O3", "-O1"][seed as usize % 3];
    let verify = match toolchain {
        Toolchain::Gcc => "-fchecking",
        Toolchain::Clang => "-fverify-intermediate-code",
    };
    let truth = races(&project, "off", &format!("-O0 {flags}"));
    let stock = races(&project, "off", &format!("{level} {flags}"));
    let ours = races(&project, "on", &format!("{level} {flags} {verify}"));

    let lost: Vec<_> = (&(&stock & &truth) - &ours).into_iter().collect();
    let invented: Vec<_> = (&(&ours - &truth) - &stock).into_iter().collect();
    assert!(
        lost.is_empty() && invented.is_empty(),
        "{toolchain:?} {level} {}: lost {lost:?}, invented {invented:?}",
        kept.display()
    );
}

fn compare_generated(loops: Loops, flags: &str) {
    for seed in seeds() {
        let source = Generator::new(loops, seed).program(KERNELS);
        for toolchain in Toolchain::ALL {
            compare(toolchain, &format!("{loops:?}"), seed, &source, flags);
        }
    }
}

#[test]
fn sequential_loops_race_at_the_same_lines() {
    compare_generated(Loops::Sequential, "");
}

#[test]
fn parallel_loops_race_at_the_same_lines() {
    compare_generated(Loops::Parallel, "-fopenmp");
}

/// The hooks that a file with `source` calls, other than those around each function.
fn hooks(toolchain: Toolchain, pass: &str, source: &str) -> Vec<String> {
    let project = Project::new(toolchain).with("FASTRACER_PASS", pass);
    let script = "fastracer cc -O2 -fopenmp -c a.c && nm -u --format=just-symbols a.o";
    let symbols = project.write("a.c", source).shell(script).succeeds().stdout;
    let is_for_access = |name: &&str| {
        ["__fastracer_", "__tsan_read", "__tsan_write"]
            .iter()
            .any(|start| name.starts_with(start))
    };
    symbols
        .lines()
        .filter(is_for_access)
        .map(Into::into)
        .collect()
}

#[test]
fn a_loop_becomes_ranges_unless_the_pass_is_off() {
    let source = "void copy(float *to, float *from, int n) {
        for (int i = 0; i < n; i++) to[i] = from[3 * i];
    }";
    for toolchain in Toolchain::ALL {
        let with_pass = hooks(toolchain, "on", source);
        assert_eq!(with_pass, ["__fastracer_range", "__fastracer_strided"]);
        assert_eq!(
            hooks(toolchain, "off", source),
            ["__tsan_read4", "__tsan_write4"]
        );
    }
}

#[test]
fn a_flat_parallel_loop_is_batched() {
    let source = "void scale(float *to, float *from, int n) {
        #pragma omp parallel for
        for (int i = 0; i < n; i++) to[i] = 2 * from[i];
    }";
    for toolchain in Toolchain::ALL {
        let hooks = hooks(toolchain, "on", source);
        assert!(
            hooks.contains(&"__fastracer_independent".into()),
            "{hooks:?}"
        );
    }
}
