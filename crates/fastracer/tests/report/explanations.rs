//! Names of variables and hints. The sample programs say on each racing line what is expected.

use fastracer_report::model::Race;

use crate::samples;
use crate::support::{RACE_STATUS, Toolchain};

/// Checks that each line with `tag` is in one race, of which `found` gives the text after the tag.
fn check(toolchain: Toolchain, build: &str, tag: &str, found: fn(&Race) -> Option<&str>) {
    let project = samples(toolchain).with("FASTRACER_OPTIONS", "json=r.json");
    let outcome = project.shell(&format!("fastracer {build}; ./a.out"));
    let outcome = outcome.exits(RACE_STATUS);
    let source = project.read(build.rsplit(' ').next().unwrap());
    let races = project.report("r.json").races;
    let mut tagged = 0;
    for (number, line) in (1..).zip(source.lines()) {
        if let Some((_, expected)) = line.split_once(tag) {
            let is_here = |race: &&Race| {
                (race.accesses.iter()).any(|access| access.site().unwrap().line == Some(number))
            };
            let here: Vec<_> = races.iter().filter(is_here).map(found).collect();
            assert_eq!(here, [Some(expected)], "{toolchain:?} {outcome}");
            tagged += 1;
        }
    }
    assert_eq!(races.len(), tagged, "{toolchain:?} {outcome}");
}

fn name(race: &Race) -> Option<&str> {
    race.location.name.as_deref()
}

fn hint(race: &Race) -> Option<&str> {
    race.hints.first().map(|hint| &*hint.kind)
}

#[test]
fn globals_locals_and_heap_blocks_are_named_to_the_field() {
    for toolchain in Toolchain::ALL {
        for flags in ["-O0 -gdwarf-4", "-O2"] {
            let build = format!("c++ -std=c++17 {flags} -pthread names.cpp");
            check(toolchain, &build, "// name: ", name);
        }
    }
}

#[test]
fn fortran_keeps_its_own_notation() {
    check(
        Toolchain::Gcc,
        "fortran -fopenmp names.f90",
        "! name: ",
        name,
    );
}

#[test]
fn plain_mends_are_hinted() {
    for toolchain in Toolchain::ALL {
        check(toolchain, "c++ -O0 -pthread hints.cpp", "// hint: ", hint);
    }
}

#[test]
fn hints_speak_openmp() {
    for toolchain in Toolchain::ALL {
        check(toolchain, "cc -O0 -fopenmp hints_omp.c", "// hint: ", hint);
    }
}
