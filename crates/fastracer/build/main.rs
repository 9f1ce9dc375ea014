//! Builds the runtime and lists the files that the commands carry inside them.

mod embed;
mod prelink;
mod runtime;

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

fn main() -> Result<()> {
    ensure!(
        variable("TARGET")? == "x86_64-unknown-linux-gnu",
        "fastracer supports only x86-64 Linux with glibc"
    );
    let package = PathBuf::from(variable("CARGO_MANIFEST_DIR")?);
    let out = PathBuf::from(variable("OUT_DIR")?);

    let archive = runtime::build(&package, &out)?;
    let linked = prelink::link(&archive, &out)?;
    embed::write_table(&package, &linked, &out)
}

fn variable(name: &str) -> Result<String> {
    std::env::var(name).with_context(|| format!("cargo did not set {name}"))
}

/// Runs a tool to its end and returns what it printed.
fn output_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command
        .output()
        .with_context(|| format!("cannot run `{program}`, which building fastracer needs"))?;
    ensure!(
        output.status.success(),
        "`{program}` failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
