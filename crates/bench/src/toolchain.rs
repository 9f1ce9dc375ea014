//! Finds the compilers, and says which machine and versions a measurement comes from.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::catalog::{Compiler, Language};

/// The command of a compiler. Debian names clang by its version.
pub fn command(compiler: Compiler, language: Language) -> Result<PathBuf> {
    let name = match (compiler, language) {
        (_, Language::Rust) => "rustc",
        (_, Language::Fortran) => "gfortran",
        (Compiler::Clang, Language::C) => "clang",
        (Compiler::Clang, Language::Cxx) => "clang++",
        (_, Language::C) => "gcc",
        (_, Language::Cxx) => "g++",
    };
    let versioned = (14..=30).rev().map(|version| format!("{name}-{version}"));
    let mut names = std::iter::once(name.to_owned()).chain(versioned);
    let path = std::env::var_os("PATH").unwrap_or_default();
    let on_path = |name: &String| std::env::split_paths(&path).any(|at| at.join(name).is_file());
    let found = names.find(on_path).map(PathBuf::from);
    found.with_context(|| format!("`{name}` is not installed; choose others with --compiler"))
}

/// Runs a build command to its end, and returns what it printed.
pub fn output_of(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {command:?}"))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed:\n{errors}");
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

pub fn version(compiler: &Path) -> Result<String> {
    let text = output_of(Command::new(compiler).arg("--version"))?;
    let is_number = |word: &&str| word.contains('.') && word.starts_with(char::is_numeric);
    let number = text.split_whitespace().find(is_number).unwrap_or("unknown");
    Ok(number.split(['-', '+']).next().unwrap_or(number).to_owned())
}

/// The OpenMP tool that tells ThreadSanitizer about libomp's synchronisation.
pub fn archer() -> Result<PathBuf> {
    let clang = command(Compiler::Clang, Language::C)?;
    let resources = output_of(Command::new(clang).arg("-print-resource-dir"))?;
    let archer = Path::new(&resources).join("../../libarcher.so");
    ensure!(archer.is_file(), "{} is missing", archer.display());
    Ok(archer)
}

pub fn describe_machine() -> String {
    let processors = fs_err::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = processors.lines().find_map(|line| {
        let (_, name) = line.strip_prefix("model name")?.split_once(':')?;
        Some(name.trim().to_owned())
    });
    let compilers = [
        (Compiler::Clang, Language::C),
        (Compiler::Gcc, Language::C),
        (Compiler::Rustc, Language::Rust),
    ];
    let versions = compilers.into_iter().filter_map(|(compiler, language)| {
        let version = version(&command(compiler, language).ok()?).ok()?;
        Some(format!("{compiler} {version}"))
    });
    let parts: Vec<_> = model.into_iter().chain(versions).collect();
    parts.join(", ")
}
