//! One project, built by each build system with only its compilers changed.

mod support;

use support::{Project, RACE_STATUS, Toolchain, assert_checks_tally, assert_tagged_races, tally};

fn with_our_compilers(toolchain: Toolchain) -> Project {
    let project = tally(toolchain);
    project
        .with("CC", "fastracer cc")
        .with("CXX", "fastracer c++")
}

/// Runs a test suite of the project, and returns where its one race was seen.
#[track_caller]
fn racing_tests(project: &Project, suite: &str) -> Vec<String> {
    let ran = project.shell(&format!("fastracer run --json merged.json -- {suite}"));
    ran.exits(RACE_STATUS).says("tally.c:7");
    assert_tagged_races(project, "merged.json", "tally.c");
    project.report("merged.json").races.remove(0).seen_in
}

#[test]
fn make_with_a_static_library_and_a_cleared_cache() {
    let project = with_our_compilers(Toolchain::Gcc);
    let built = project.shell(
        "export XDG_CACHE_HOME=$PWD/cache FASTRACER_PASS=0
         make -j2 -f plain.mk CXXFLAGS=-MD; rm -r cache; make -q -f plain.mk",
    );
    built.succeeds().says_nothing();
    assert_checks_tally(&project, "./app");
}

#[test]
fn cmake_with_make_and_ctest() {
    let project = with_our_compilers(Toolchain::Gcc);
    project
        .shell("cmake -B build; cmake --build build")
        .succeeds();
    assert_checks_tally(&project, "build/app");
    for suite in ["ctest -j2 --test-dir build", "make -C build test"] {
        assert_eq!(racing_tests(&project, suite), ["adds_in_haste"]);
    }
    let log = project.read("build/Testing/Temporary/LastTest.log");
    assert!(log.contains("total 28"), "{log}");
}

#[test]
fn cmake_with_ninja_a_shared_library_and_lto() {
    for toolchain in Toolchain::ALL {
        let project = tally(toolchain);
        let built = project.shell(
            "cmake -B build -G Ninja -DCMAKE_BUILD_TYPE=Release -DBUILD_SHARED_LIBS=ON \
                 -DCMAKE_C_COMPILER=fastracer-cc -DCMAKE_CXX_COMPILER=fastracer-cxx \
                 -DCMAKE_INTERPROCEDURAL_OPTIMIZATION=ON
             ninja -C build; ninja -C build",
        );
        built.succeeds().prints("no work to do");
        assert_checks_tally(&project, "build/app");
    }
}

#[test]
fn the_cmake_target_checks_only_its_users() {
    for (toolchain, generator) in [
        (Toolchain::Gcc, "Unix Makefiles"),
        (Toolchain::Clang, "Ninja"),
    ] {
        let project = tally(toolchain);
        let built = project.shell(&format!(
            r#"CC=$FASTRACER_CC CXX=$FASTRACER_CXX cmake -B build -G '{generator}' \
                   -DCHECK_TALLY=ON -Dfastracer_DIR="$(fastracer cmake-dir)"
               cmake --build build"#
        ));
        built.succeeds();
        assert_checks_tally(&project, "build/app");
        let unchecked = project.shell("fastracer run build/unchecked careless");
        unchecked.exits(1).says("nothing was instrumented");
    }
}

#[test]
fn meson() {
    for toolchain in Toolchain::ALL {
        let project = with_our_compilers(toolchain);
        project
            .shell("meson setup build; ninja -C build")
            .succeeds();
        assert_checks_tally(&project, "build/app");
        assert_eq!(
            racing_tests(&project, "meson test -C build"),
            ["app careless"]
        );
    }
}

#[test]
fn autoconf_finds_the_same_functions_and_libtool_links() {
    let project = with_our_compilers(Toolchain::Gcc);
    let built = project.shell(
        "autoreconf -i; mkdir native checked
         (cd native; CC=$FASTRACER_CC CXX=$FASTRACER_CXX ../configure)
         (cd checked; ../configure; make all app)",
    );
    built.succeeds();
    assert_eq!(
        project.read("checked/config.h"),
        project.read("native/config.h")
    );
    assert_eq!(
        racing_tests(&project, "make -C checked check"),
        ["app careless"]
    );
}

#[test]
fn ccache_before_or_behind_us() {
    for compilers in [
        "CC='ccache fastracer-cc' CXX='ccache fastracer-cxx'",
        "FASTRACER_CC='ccache gcc' FASTRACER_CXX='ccache g++'",
    ] {
        let project = with_our_compilers(Toolchain::Gcc);
        let built = project.shell(&format!(
            "export CCACHE_DIR=$PWD/ccache {compilers}
             make -f plain.mk; rm app *.o *.a; ccache --zero-stats
             make -f plain.mk; ccache --print-stats"
        ));
        built.succeeds().prints("\ncache_miss\t0\n");
        assert_checks_tally(&project, "./app");
    }
}

#[test]
fn pytest() {
    let project = tally(Toolchain::Gcc);
    let built = project.shell("fastracer cc -fopenmp -fPIC -shared tally.c -o libtally.so");
    built.succeeds();
    let tests = racing_tests(&project, "pytest-3 -p no:cacheprovider");
    assert_eq!(tests, ["test_tally.py::test_in_haste"]);
}
