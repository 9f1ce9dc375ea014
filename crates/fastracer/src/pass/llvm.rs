//! Finds the LLVM headers that match a compiler.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::plugin::Plugin;
use crate::compiler::{Compiler, Language};
use crate::process::joined;

const OLDEST: u32 = 16;

const SANITIZER: [&str; 2] = [
    "-Zsanitizer=thread",
    "-Cunsafe-allow-abi-mismatch=sanitizer",
];

pub fn for_clang(clang: &Compiler) -> Result<PathBuf> {
    let major = clang.major_version;
    ensure!(major >= OLDEST, "it needs clang {OLDEST} or later");
    let version = version_after("clang version ", &clang.banner).unwrap_or_default();
    let mut lines = clang.banner.lines();
    let programs = lines.find_map(|line| line.strip_prefix("InstalledDir: "));
    let beside = programs.map(|folder| Path::new(folder).join("../include"));
    let headers = find_headers(major, beside, |found| found == version)?;
    let plugin = Plugin {
        sources: "llvm",
        host: &clang.banner,
        headers: &headers,
    };
    plugin.get(clang.command(), |library| {
        let mut trial = clang.command();
        trial.arg(joined("-fpass-plugin=", library));
        trial.args(["-O2", "-fsanitize=thread", "-c", "trial.c"]);
        trial
    })
}

/// rustc brings an LLVM of its own, but no headers. Those of any patch release of it fit.
pub fn for_rustc(rustc: &Path, banner: &str) -> Result<PathBuf> {
    let version = version_after("LLVM version: ", banner).context("rustc names no LLVM")?;
    let series = |version: &str| version.rsplit_once('.').map(|it| it.0.to_owned());
    let major = version.split('.').next().unwrap_or_default().parse()?;
    let headers = find_headers(major, None, |found| series(found) == series(version))?;
    let plugin = Plugin {
        sources: "llvm",
        host: banner,
        headers: &headers,
    };
    plugin.get(Compiler::find(Language::Cxx)?.command(), |library| {
        let mut trial = Command::new(rustc);
        trial.env("RUSTC_BOOTSTRAP", "1").args(SANITIZER);
        trial.arg(joined("-Zllvm-plugins=", library));
        trial.args(["-O", "--crate-type=lib", "trial.rs"]);
        trial
    })
}

fn find_headers(
    major: u32,
    beside: Option<PathBuf>,
    fits: impl Fn(&str) -> bool,
) -> Result<PathBuf> {
    let usual = [
        format!("/usr/lib/llvm-{major}/include"),
        format!("/usr/lib64/llvm{major}/include"),
        "/usr/include".to_owned(),
    ];
    let mut folders = beside.into_iter().chain(usual.map(PathBuf::from));
    let holds_them = |folder: &PathBuf| {
        let config = fs_err::read_to_string(folder.join("llvm/Config/llvm-config.h"));
        config.is_ok_and(|it| version_after("LLVM_VERSION_STRING \"", &it).is_some_and(&fits))
    };
    folders.find(holds_them).with_context(|| {
        format!("the headers of LLVM {major} are missing (install llvm-{major}-dev or llvm-devel)")
    })
}

fn version_after<'a>(marker: &str, text: &'a str) -> Option<&'a str> {
    let (_, rest) = text.split_once(marker)?;
    rest.split(|it: char| !it.is_ascii_digit() && it != '.')
        .next()
}
