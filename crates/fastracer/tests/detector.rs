//! The detector itself: colliding threads, and long runs.

mod support;

use support::{Project, Toolchain, assert_tagged_races};

fn built(command: &str) -> Project {
    let project = Project::new(Toolchain::Gcc);
    project.copy("tests/detector");
    project
        .shell(&format!("{command} -Wall -Wextra -Werror"))
        .succeeds();
    project
}

#[test]
fn no_collision_on_a_cell_loses_its_race() {
    let project = built("fastracer cc -O1 -pthread collisions.c -o collisions");
    let outcome = project.shell("./collisions").exits(66);
    assert_eq!(outcome.stdout, "100000\n");
}

#[test]
fn memory_follows_live_data() {
    let project = built("fastracer cc -O1 -fopenmp long_run.c -o long_run");
    let peak = |job: &str, size: u32| -> u64 {
        let outcome = project
            .shell(&format!(
                "FASTRACER_OPTIONS=json=r.json ./long_run {job} {size}"
            ))
            .exits(66);
        assert_tagged_races(&project, "r.json", "long_run.c");
        outcome.stdout.trim().parse().unwrap()
    };
    for (job, size) in [
        ("tasks", 200_000),
        ("nowait-tasks", 40_000),
        ("locks", 100_000),
        ("atomics", 100_000),
        ("iterations", 10_000_000),
    ] {
        let (small, large) = (peak(job, size), peak(job, 10 * size));
        assert!(
            2 * large <= 3 * small,
            "{job}: {small} KiB, then {large} KiB"
        );
    }
}

#[test]
fn ranges_and_strides_are_exact_to_the_byte() {
    let project = built("fastracer cc -O1 shapes.c -o shapes");
    for history in ["history=8", "history=0"] {
        let outcome = project
            .shell(&format!("FASTRACER_OPTIONS={history} ./shapes 250"))
            .succeeds();
        assert_eq!(outcome.stdout, "");
    }
}

/// One that is not aligned would be taken for code that is not checked, which lowers grades.
#[test]
fn every_interceptor_is_aligned_wherever_the_linker_puts_it() {
    let project = built("fastracer cc -O1 shapes.c -o shapes");
    let symbols = project.shell("nm shapes | grep -E ' W (omp|pthread|str)'");
    let symbols = symbols.succeeds().prints(" omp_set_lock\n").stdout;
    assert_eq!(symbols.lines().find(|it| !it.contains("0 W ")), None);
}
