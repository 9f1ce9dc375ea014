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

/// A project with `copy.c`, which has a race through `memcpy`.
fn copier(toolchain: Toolchain) -> Project {
    let project = Project::new(toolchain);
    project.copy("tests/reports/programs/twice.h").write(
        "copy.c",
        r#"#include <string.h>
        #include "twice.h"
        char target[64], source[64] = "abc";
        volatile unsigned long length = 24;
        void *work(void *unused) { memcpy(target, source, SIZE); return unused; }
        int main(void) { together(work, work, 0); }"#,
    );
    project
}

#[test]
fn no_option_hides_a_race_through_the_c_library() {
    for toolchain in Toolchain::ALL {
        let project = copier(toolchain);
        for flags in [
            "-DSIZE=24 -Wp,-U_FORTIFY_SOURCE,-D_FORTIFY_SOURCE=3",
            "-DSIZE=length -mcmodel=large",
            "-DSIZE=length -nodefaultlibs -lc",
        ] {
            let script = format!("fastracer cc -O2 copy.c {flags}; timeout -s KILL 60 ./a.out");
            project.shell(&script).exits(RACE_STATUS).says("copy.c:5");
        }
    }
}

#[test]
fn a_program_may_register_unwind_tables() {
    let project = copier(Toolchain::Clang);
    project.write(
        "jit.c",
        "void __register_frame(void *), __deregister_frame(void *);
        /* One common entry, and the end. */
        _Alignas(8) unsigned table[] = {16, 0, 0x00527a01, 0x01107801, 0x1b, 0};
        __attribute__((constructor)) void jit(void) { __register_frame(table); __deregister_frame(table); }",
    );
    let script =
        "fastracer cc -rtlib=compiler-rt -DSIZE=length copy.c jit.c; timeout -s KILL 60 ./a.out";
    project.shell(script).exits(RACE_STATUS);
}

#[test]
fn files_that_a_cleaner_took_from_the_cache_are_made_again() {
    let project = Project::new(Toolchain::Clang).with("FASTRACER_PASS", "0");
    project
        .write("all.hpp", "#include <tbb/version.h>\n#include <cstdlib>\n")
        .write("a.cpp", "");
    let script = "export XDG_CACHE_HOME=$PWD/cache
        list() { find cache -type f -printf '%p %s\\n' | sort; }
        fastracer c++ -x c++-header all.hpp -o all.hpp.pch; list >before
        rm cache/fastracer/tbb-*/oneapi/tbb/parallel_for.h; : >$(echo cache/fastracer/*/overlay/features.h)
        fastracer c++ -c a.cpp; list | cmp before
        find cache -type f -delete; sleep 1
        fastracer c++ -include all.hpp -c a.cpp; list | cmp before";
    project.shell(script).succeeds().says_nothing();
}

#[test]
fn a_missing_pass_is_said_once_and_a_failure_to_build_it_is_tried_again() {
    let project = copier(Toolchain::Gcc);
    // A plugin folder with nothing in it stands for a missing package.
    let script = r#"export XDG_CACHE_HOME=$PWD/cache FASTRACER_CC="$FASTRACER_CC -B$PWD/bare/"
        mkdir -p bare/plugin/include; fastracer cc -DSIZE=length copy.c"#;
    project.shell(script).succeeds().says("-plugin-dev");
    project.shell(script).succeeds().says_nothing();
    project
        .shell("FASTRACER_OPTIONS=json=r.json ./a.out")
        .exits(RACE_STATUS);
    assert_eq!(project.report("r.json").warnings[0].kind, "no-pass");

    let log = "cat cache/fastracer/*.failure.log";
    for (age, header, complaint) in [
        (0, "first", "first"),
        (0, "second", "first"),
        (1, "third", "third"),
    ] {
        project.write(
            "bare/plugin/include/gcc-plugin.h",
            format!("#include <{header}>"),
        );
        let aged = format!("find . -name '*.failure.log' -exec touch -d '-{age} hour' {{}} +");
        project
            .shell(&format!("{aged}; {script}; {log}"))
            .succeeds()
            .prints(complaint);
    }
}

#[test]
fn llvms_cxx_library_raises_no_false_alarm() {
    let project = Project::new(Toolchain::Clang);
    project.write(
        "a.cpp",
        r#"#include <iostream>
        #include <mutex>
        #include <thread>
        int value, attempts, visits;
        std::once_flag once;
        void work(bool races) {
          std::cout << 1 << "\n";
          for (bool is_done = false; !is_done;) try {
            std::call_once(once, [] { if (!attempts++) throw 0; value = 7; });
            is_done = value == 7;
          } catch (int) {}
          if (races) visits++; // race:A
        }
        int main(int count, char **) { std::thread other(work, count > 1); work(count > 1); other.join(); }"#,
    );
    project
        .shell("fastracer c++ -O1 -stdlib=libc++ a.cpp; ./a.out")
        .succeeds()
        .says_nothing();
    project
        .shell("fastracer run --confirm --json r.json ./a.out race")
        .exits(RACE_STATUS);
    support::assert_tagged_races(&project, "r.json", "a.cpp");
}

#[test]
fn the_streams_and_memory_resources_of_libcxx_are_seen() {
    let project = Project::new(Toolchain::Clang);
    let source = support::repository().join("tests/cases/threads/shared_streams_race.cpp");
    project.write("a.cpp", std::fs::read(source).unwrap());
    project
        .shell(
            "fastracer c++ -std=c++17 -stdlib=libc++ a.cpp; FASTRACER_OPTIONS=json=r.json ./a.out",
        )
        .exits(RACE_STATUS);
    support::assert_tagged_races(&project, "r.json", "a.cpp");
}

#[test]
fn the_objects_counts_and_barriers_of_libcxx_are_seen() {
    let project = Project::new(Toolchain::Clang);
    project.copy("tests/cases/threads/library_objects_clean.cpp");
    project.copy("tests/cases/threads/library_objects_race.cpp");
    let build = "fastracer c++ -std=c++20 -stdlib=libc++";
    project
        .shell(&format!("{build} library_objects_clean.cpp; ./a.out"))
        .succeeds();
    project
        .shell(&format!(
            "{build} library_objects_race.cpp; FASTRACER_OPTIONS=json=r.json ./a.out"
        ))
        .exits(RACE_STATUS);
    support::assert_tagged_races(&project, "r.json", "library_objects_race.cpp");
}
