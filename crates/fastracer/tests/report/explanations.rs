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
fn a_local_is_named_in_a_realigned_frame() {
    let source = "#include \"twice.h\"
        static void *set(void *to) { *(volatile int *)to = 1; return to; }
        int main(void) {
          _Alignas(128) int aligned[40];
          together(set, set, &aligned[20]);
        }";
    for toolchain in Toolchain::ALL {
        for flags in ["-O0", "-O2"] {
            let script = format!("fastracer check {flags} a.c");
            let outcome = samples(toolchain).write("a.c", source).shell(&script);
            outcome.says("`aligned[20]` (local of main)");
        }
    }
}

#[test]
fn a_rust_race_names_its_test_and_only_the_users_frames() {
    let project = samples(Toolchain::Gcc);
    let manifest = "[package]\nname = \"demo\"\nedition = \"2021\"\n[lib]\npath = \"names.rs\"";
    let outcome = (project.write("Cargo.toml", manifest))
        .shell("cargo fastracer test --lib")
        .says("data race on `heap[3]` (heap")
        .says("data race on `local[2]` (local of demo::tests::fills_twice)")
        .says("data race on `demo::tests::PAIR.1[2]`")
        .says("the threads of std::thread at names.rs:")
        .says("seen in tests::fills_twice");
    assert!(
        !outcome.stderr.contains("+0x") && !outcome.stderr.contains("/rustc/"),
        "{outcome}"
    );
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

#[test]
fn openmp_constructs_and_critical_sections_have_their_lines_and_names() {
    let source = "int n;
        int main(void) {
        #pragma omp parallel
        #pragma omp single
          {
        #pragma omp task
        #pragma omp critical(io)
            n = 1;
        #pragma omp task
        #pragma omp critical
            n = 2;
          }
        }";
    for toolchain in Toolchain::ALL {
        let project = samples(toolchain);
        (project.write("a.c", source).shell("fastracer check a.c"))
            .says("the tasks of omp task at a.c:6 and omp task at a.c:9")
            .says("omp parallel in main at a.c:3")
            .says("`omp critical(io)` and `omp critical` do not exclude each other");
    }
}

#[test]
fn a_loop_of_onetbb_shows_no_frame_of_the_library() {
    let outcome = samples(Toolchain::Gcc)
        .shell("fastracer check hist.cpp")
        .says("(heap, 8,000 bytes, allocated at hist.cpp:7)")
        .says("data race on `hist[")
        .says("the iterations of tbb::parallel_for at hist.cpp:8")
        .says("main::{lambda} at hist.cpp:9");
    assert!(!outcome.stderr.contains(".h:"), "{outcome}");
}

#[test]
fn an_unloaded_library_keeps_its_lines() {
    let project = samples(Toolchain::Gcc);
    project.write("plugin.c", "void set(int *to) {\n  *to = 1;\n}");
    project.write(
        "host.c",
        r#"#include <dlfcn.h>
        #include <pthread.h>
        int value, closed;
        static void *load(void *unused) {
          void *plugin = dlopen("./plugin.so", RTLD_NOW);
          ((void (*)(int *))dlsym(plugin, "set"))(&value);
          dlclose(plugin);
          __atomic_store_n(&closed, 1, __ATOMIC_RELAXED);
          return unused;
        }
        int main(void) {
          pthread_t thread;
          pthread_create(&thread, 0, load, 0);
          while (!__atomic_load_n(&closed, __ATOMIC_RELAXED)) {}
          value = 2;
          return pthread_join(thread, 0);
        }"#,
    );
    let script = "fastracer cc -shared -fPIC plugin.c -o plugin.so
        fastracer cc -pthread host.c -ldl; ./a.out";
    project.shell(script).says("set at plugin.c:2");
}
