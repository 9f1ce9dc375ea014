//! Compiles the runtime crate to a static library.
//!
//! It takes a cargo call of its own, since the runtime is optimised and aborts on panic whatever
//! the profile of the commands.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::{output_of, variable};

const PARTS: [&str; 4] = ["core", "engines", "report", "runtime"];

/// Settings of the outer build that must not reach the runtime.
const OUTER_SETTINGS: [&str; 5] = [
    "CARGO_BUILD_BUILD_DIR",
    "CARGO_INCREMENTAL",
    "RUSTC_WORKSPACE_WRAPPER",
    "RUSTC_WRAPPER",
    "RUSTFLAGS",
];

/// Returns the path of the archive.
pub fn build(package: &Path, out: &Path) -> Result<PathBuf> {
    let version = variable("CARGO_PKG_VERSION")?;
    let target = variable("TARGET")?;
    let in_checkout = package.with_file_name("runtime").is_dir();
    // In a checkout, all profiles share one build of the runtime, at the top of the target folder.
    let root = match out.ancestors().nth(4) {
        Some(target_folder) if in_checkout => target_folder.join("embedded-runtime"),
        _ => out.join("embedded-runtime"),
    };
    fs_err::create_dir_all(&root)?;

    let mut manifest = manifest(&version);
    for part in PARTS {
        if let Some(folder) = source_beside(package, part, &version) {
            println!("cargo::rerun-if-changed={}", folder.display());
            // In a checkout the runtime finds the others by path. An unused patch would make cargo
            // consult the registry.
            if !in_checkout || part == "runtime" {
                writeln!(manifest, "fastracer-{part} = {{ path = {folder:?} }}")?;
            }
        }
    }
    write_if_changed(&root.join("Cargo.toml"), &manifest)?;
    write_if_changed(&root.join("lib.rs"), "extern crate fastracer_runtime;\n")?;
    let mut lock_files = package.ancestors().map(|folder| folder.join("Cargo.lock"));
    if let Some(lock_file) = lock_files.find(|path| path.is_file()) {
        fs_err::write(root.join("Cargo.lock"), fs_err::read(lock_file)?)?;
    }

    let mut cargo = Command::new(variable("CARGO")?);
    cargo
        .args(["build", "--profile", "runtime", "--target", &target])
        .arg("--manifest-path")
        .arg(root.join("Cargo.toml"))
        .arg("--target-dir")
        .arg(&root)
        .env("CARGO_ENCODED_RUSTFLAGS", "-Cforce-unwind-tables=yes");
    for name in OUTER_SETTINGS {
        cargo.env_remove(name);
    }
    output_of(&mut cargo)?;
    Ok(root.join(target).join("runtime/libembedded.a"))
}

/// Finds one of our crates in a checkout, a registry's sources or a vendor folder. Cargo downloads
/// any that is in none of them.
fn source_beside(package: &Path, part: &str, version: &str) -> Option<PathBuf> {
    [
        part.to_owned(),
        format!("fastracer-{part}-{version}"),
        format!("fastracer-{part}"),
    ]
    .into_iter()
    .map(|name| package.with_file_name(name))
    .find(|folder| folder.join("Cargo.toml").is_file())
}

/// Ends in an open table of patches.
fn manifest(version: &str) -> String {
    format!(
        r#"[workspace]

[package]
name = "embedded"
edition = "2024"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[dependencies]
fastracer-runtime = "={version}"

[profile.runtime]
inherits = "release"
opt-level = "s"
panic = "abort"
lto = false
debug = false
incremental = false
package.fastracer-core.opt-level = 3
package.fastracer-engines.opt-level = 3
package.fastracer-runtime.opt-level = 3
package.fastracer-runtime.codegen-units = 1

[patch.crates-io]
"#
    )
}

/// Keeps the file's time when nothing changed, so that cargo has nothing to redo.
fn write_if_changed(path: &Path, text: &str) -> Result<()> {
    if fs_err::read_to_string(path).ok().as_deref() != Some(text) {
        fs_err::write(path, text)?;
    }
    Ok(())
}
