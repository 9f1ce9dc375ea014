//! The drop-in compilers, in the ways that builds call them.

mod support;

use support::{Project, RACE_STATUS, Toolchain, assert_checks_tally, tally};

/// Builds `./app` by `script` with each toolchain, with no warning, and checks it.
#[track_caller]
fn assert_builds(script: &str) {
    for toolchain in Toolchain::ALL {
        let project = tally(toolchain);
        project.shell(script).succeeds().says_nothing();
        assert_checks_tally(&project, "./app");
    }
}

/// The same, with `flags` on each step of a separate compilation.
#[track_caller]
fn assert_builds_with(flags: &str) {
    assert_builds(&format!(
        "fastracer cc {flags} -fopenmp -Werror -c tally.c
         fastracer c++ {flags} -fopenmp -Werror main.cpp tally.o -o app"
    ));
}

#[test]
fn link_time_optimisation() {
    assert_builds_with("-O2 -flto");
}

#[test]
fn flags_left_from_a_thread_sanitizer_build() {
    assert_builds_with("-O1 -fsanitize=thread -fPIE");
}

#[test]
fn the_undefined_behaviour_sanitizer() {
    assert_builds_with("-fsanitize=undefined");
}

#[test]
fn hardening_flags() {
    assert_builds_with("-O2 -D_FORTIFY_SOURCE=2 -fstack-protector-strong -fvisibility=hidden");
}

#[test]
fn other_linkers_and_their_options() {
    for flags in [
        "-fuse-ld=gold -Wl,--as-needed",
        "-B/usr/lib/llvm-19/bin -fuse-ld=lld -Wl,--gc-sections",
        "-no-pie -static-libstdc++ -static-libgcc -Wl,--gc-sections,-z,now",
    ] {
        assert_builds(&format!(
            "fastracer cc -fopenmp -c tally.c
             fastracer c++ {flags} -fopenmp main.cpp tally.o -o app"
        ));
    }
}

#[test]
fn response_files_standard_input_and_odd_paths() {
    assert_builds(
        r#"export XDG_CACHE_HOME="$PWD/a cache, odd" FASTRACER_PASS=0
           echo '-c -fopenmp @more' > words; echo 'tally.c -o "the tally.o"' > more
           fastracer-cc @words
           fastracer-cxx -fopenmp 'the tally.o' -x c++ - -o app < main.cpp"#,
    );
}

#[test]
fn preprocessing_assembling_and_partial_links_as_steps_of_their_own() {
    assert_builds(
        "fastracer cc -fopenmp -E tally.c -o tally.i
         fastracer cc -fopenmp -S tally.i
         fastracer cc -c tally.s
         fastracer c++ -c main.cpp
         fastracer c++ -r main.o tally.o -o both.o
         fastracer c++ -fopenmp both.o -o app",
    );
}

#[test]
fn a_precompiled_header_is_used() {
    for (toolchain, suffix) in [(Toolchain::Gcc, "gch"), (Toolchain::Clang, "pch")] {
        let project = tally(toolchain);
        project.write("all.h", "#include <vector>\n");
        let built = project.shell(&format!(
            "fastracer c++ -fopenmp -x c++-header all.h -o all.h.{suffix}
             fastracer cc -fopenmp -c tally.c
             fastracer c++ -fopenmp -include all.h -Winvalid-pch -Werror -H main.cpp tally.o -o app"
        ));
        assert!(!built.succeeds().stderr.contains("/vector"));
        assert_checks_tally(&project, "./app");
    }
}

#[test]
fn only_part_of_a_program_is_instrumented() {
    assert_builds(
        "$FASTRACER_CXX -c main.cpp
         fastracer cc -fopenmp -c tally.c
         fastracer c++ -fopenmp main.o tally.o -o app",
    );
}

#[test]
fn a_checked_library_under_a_program_that_is_not() {
    assert_builds(
        "fastracer cc -fopenmp -fPIC -shared -Wl,-z,defs tally.c -o libtally.so
         $FASTRACER_CXX main.cpp -L. -ltally -Wl,-rpath,$PWD -o app",
    );
}

#[test]
fn programs_and_libraries_run_when_moved_away_from_a_cleared_cache() {
    assert_builds(
        r#"export XDG_CACHE_HOME=$PWD/home/cache XDG_DATA_HOME=$PWD/home/data FASTRACER_PASS=0
           mkdir built
           fastracer cc -fopenmp -fPIC -shared tally.c -o built/libtally.so
           $FASTRACER_CXX main.cpp -Lbuilt -ltally '-Wl,-rpath,$ORIGIN/moved' -o app
           mv built moved; rm -r home"#,
    );
}

#[test]
fn a_program_and_its_libraries_share_one_runtime() {
    let project = tally(Toolchain::Gcc);
    let built = project.shell(
        "fastracer cc -fopenmp -fPIC -shared tally.c -o libtally.so
         fastracer c++ main.cpp -L. -ltally -Wl,-rpath,$PWD -o app
         LD_DEBUG=files ./app",
    );
    let loaded = built.succeeds().says("libtally.so");
    assert!(!loaded.stderr.contains("libfastracer.so"), "{loaded}");
    assert_checks_tally(&project, "./app");
}

#[test]
fn plain_python_loads_a_checked_library() {
    for toolchain in Toolchain::ALL {
        let ran = tally(toolchain).shell(
            r#"fastracer cc -fopenmp -fPIC -shared tally.c -o libtally.so
               python3 -c 'import ctypes; ctypes.CDLL("./libtally.so").tally(1)'"#,
        );
        ran.exits(RACE_STATUS).says("tally.c:7");
    }
}

#[test]
fn questions_reach_the_real_compiler() {
    for toolchain in Toolchain::ALL {
        let project = Project::new(toolchain);
        for question in ["--version", "--help", "-dumpmachine", "-print-search-dirs"] {
            let ours = project.shell(&format!("fastracer cc {question}"));
            let real = project.shell(&format!("$FASTRACER_CC {question}"));
            assert_eq!(ours.succeeds().stdout, real.stdout);
        }
    }
}

#[test]
fn dependency_rules_name_no_cached_file() {
    let project = tally(Toolchain::Gcc);
    let listed =
        project.shell("fastracer c++ -MD -MP -c main.cpp; cat main.d; fastracer c++ -M main.cpp");
    let rules = listed.succeeds().prints("tally.h").stdout;
    assert!(!rules.contains(env!("CARGO_TARGET_TMPDIR")), "{rules}");
}

#[test]
fn a_static_link_is_refused_in_one_sentence() {
    let project = tally(Toolchain::Gcc);
    project.shell("fastracer cc -static -c tally.c").succeeds();
    let refused = project.shell("fastracer c++ -static main.cpp tally.o");
    let refused = refused.exits(2).says("-static is not supported");
    assert_eq!(refused.stderr.lines().count(), 1);
}
