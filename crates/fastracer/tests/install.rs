//! Each way to install fastracer, and the commands that explain it.

mod support;

use std::path::Path;

use support::{Project, RACE_STATUS, Toolchain, assert_checks_tally, binaries, repository, tally};

/// A project that holds a copy of the sources in `checkout`, and a user's empty home.
fn with_checkout() -> Project {
    let project = tally(Toolchain::Gcc).with("REPOSITORY", repository());
    let copied = project.shell(
        r#"mkdir checkout; cd "$REPOSITORY"
           tar -c --exclude=target Cargo.* LICENSE-* *.md crates docs examples scripts |
               tar -x -C "$OLDPWD/checkout"
           cp examples/histogram.cpp "$OLDPWD""#,
    );
    copied.succeeds();
    let home = project.path("home");
    // Kept between runs, so that the dependencies are compiled once.
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("install");
    project
        .with("XDG_CACHE_HOME", &home)
        .with("XDG_DATA_HOME", &home)
        .with("CARGO_TARGET_DIR", target)
        .with("CARGO_PROFILE_DEV_DEBUG", "false")
        .with("CARGO_PROFILE_RUNTIME_OPT_LEVEL", "0")
        .with("FASTRACER_PASS", "0")
}

/// Deletes the checkout, and does the main job with the commands under `prefix`.
fn assert_works_from(project: &Project, prefix: &str) {
    let ran = project.shell(&format!(
        "rm -rf checkout; test -x {prefix}/bin/cargo-fastracer
         {prefix}/bin/fastracer-cc -fopenmp -c tally.c
         {prefix}/bin/fastracer check histogram.cpp --threads 1"
    ));
    ran.exits(RACE_STATUS).says("histogram.cpp:13");
}

#[test]
fn cargo_installs_from_git_and_from_the_packaged_crates() {
    let project = with_checkout();
    // A folder of unpacked crates stands for the registry. The runtime need not be fast here.
    project.write(
        "cargo-home/config.toml",
        "source.crates-io.replace-with = 'local'
         source.local.directory = 'registry'
         profile.runtime.package.fastracer-runtime = { opt-level = 1, codegen-units = 16 }
         profile.runtime.package.fastracer-core.opt-level = 1
         profile.runtime.package.fastracer-engines.opt-level = 0",
    );
    let installed = project.shell(
        "cd checkout; git init -q; git add .
         git -c user.name=test -c user.email=test@example.com commit -qm test
         cargo package --quiet --no-verify --workspace --exclude fastracer-bench --target-dir ../packed
         cargo vendor --quiet --locked ../registry
         export CARGO_HOME=$OLDPWD/cargo-home
         cargo install --debug --locked --git file://$PWD fastracer --root ../from-git",
    );
    installed.succeeds();
    assert_works_from(&project, "from-git");

    let installed = project.shell(
        r#"for crate in packed/package/*.crate; do
               tar -xf $crate -C registry
               printf '{"files":{},"package":"%s"}' $(sha256sum < $crate | cut -d' ' -f1) \
                   > registry/$(basename $crate .crate)/.cargo-checksum.json
           done
           CARGO_HOME=$PWD/cargo-home cargo install --debug --locked fastracer --root from-crates
           rm -r registry"#,
    );
    installed.succeeds();
    assert_works_from(&project, "from-crates");
}

#[test]
fn the_tarball_and_the_deb_work_and_cmake_finds_them() {
    let project = with_checkout().with("BINARIES", binaries());
    let unpacked = project.shell(
        r#"checkout/scripts/package.sh "$BINARIES" dist
           mkdir tarball; tar -xf dist/*.tar.gz -C tarball --strip-components=1
           dpkg-deb --field dist/*.deb Package; dpkg-deb --extract dist/*.deb root"#,
    );
    unpacked.succeeds().prints("\nfastracer\n");
    assert_works_from(&project, "tarball");
    assert_works_from(&project, "root/usr");
    let built = project.shell(
        "PATH=$PWD/tarball/bin:$PATH; cmake -B build -DCHECK_TALLY=ON; make -C build app
         man -M root/usr/share/man fastracer",
    );
    built.succeeds().prints("halt_on_error=0");
    assert_checks_tally(&project, "build/app");
}

#[test]
fn help_version_and_completions() {
    let project = Project::new(Toolchain::Gcc);
    let version = project.shell("fastracer --version");
    version.succeeds().prints(env!("CARGO_PKG_VERSION"));
    let help = project.shell("fastracer --help; fastracer check -h");
    help.succeeds().prints("doctor").prints("--threads");
    let completed = project.shell(
        r#"fastracer completions bash > script
           bash -c '. ./script; COMP_WORDS=(fastracer run --sa); COMP_CWORD=2
                    _fastracer fastracer --sa run; echo "${COMPREPLY[@]}"'"#,
    );
    completed.succeeds().prints("--sarif");
}

#[test]
fn the_doctor_tries_each_toolchain() {
    let project = Project::new(Toolchain::Gcc);
    let mut seen = project.shell("fastracer doctor").succeeds();
    for subject in [
        "gcc, OpenMP",
        "clang++-19, oneTBB",
        "gfortran, OpenMP",
        "Asio in /usr/include is followed",
        "cargo, threads",
    ] {
        seen = seen.prints(&format!("ok       {subject}"));
    }
}

#[test]
fn the_doctor_tells_what_is_missing_from_what_is_broken() {
    let project = Project::new(Toolchain::Gcc);
    let seen = project.shell(
        r#"mkdir bin; ln -s $(which fastracer gcc as ld) bin
           PATH=$PWD/bin FASTRACER_CXX=gone fastracer doctor"#,
    );
    seen.exits(1)
        .prints("missing  cargo")
        .prints("BROKEN   the default compiler");
}
