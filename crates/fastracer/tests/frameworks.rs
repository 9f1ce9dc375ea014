//! Releases that an adapter does not fit, and the words of reports. `tests/cases` covers the verdicts.

mod support;

use support::{Project, RACE_STATUS, Toolchain};

#[test]
fn an_asio_that_the_hooks_do_not_fit_builds_with_a_warning() {
    const PROGRAM: &str = "#include <asio/detail/scheduler.hpp>\nint main() {}\n";
    let renamed =
        "sed -i s/compensating_work_started/made_up_for/ $(grep -rl compensating_work future)";
    let changed = "sed -i s/one_thread_/is_single_/ future/asio/detail/scheduler.hpp future/asio/detail/impl/scheduler.ipp
                   sed -i 's/define ASIO_VERSION [0-9]*/define ASIO_VERSION 990000/' future/asio/version.hpp";
    for (edit, fault) in [
        (renamed, "no function scheduler::compensating_work_started"),
        (changed, "its hooks do not compile there"),
    ] {
        let project = Project::new(Toolchain::Gcc).with("FASTRACER_OPTIONS", "json=r.json");
        let script = format!(
            "mkdir future; cp -r /usr/include/asio /usr/include/asio.hpp future; {edit}
             fastracer c++ -Werror -I future a.cpp; ./a.out"
        );
        project.write("a.cpp", PROGRAM).shell(&script).succeeds();
        let warnings = project.report("r.json").warnings;
        assert_eq!(warnings.len(), 1);
        assert!(warnings[0].message.contains(fault), "{warnings:?}");
    }
}

#[test]
fn a_tokio_that_the_edits_do_not_fit_builds_with_a_warning() {
    const MANIFEST: &str =
        "[package]\nname = \"tokio\"\nversion = \"1.99.0\"\nedition = \"2021\"\n[workspace]";
    let project = Project::new(Toolchain::Gcc);
    project.shell("mkdir src; touch src/lib.rs").succeeds();
    project
        .write("Cargo.toml", MANIFEST)
        .shell("cargo fastracer build")
        .succeeds()
        .says("warning: cannot follow tokio 1.99.0");
}

#[test]
fn handlers_on_two_strands_are_told_to_share_one() {
    let project = Project::new(Toolchain::Gcc);
    project.copy("tests/cases/frameworks/asio_handlers_race.cpp");
    let ran = project.shell("fastracer check --confirm asio_handlers_race.cpp");
    let ran = ran.exits(RACE_STATUS).says("use one for both handlers");
    assert!(!ran.stderr.contains("first taken at"), "{ran}");
    assert!(!ran.stderr.contains("asio.h"), "{ran}");
}
