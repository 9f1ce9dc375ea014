//! Finds the compilers on this machine.

use std::collections::BTreeSet;
use std::env;

use crate::compiler::{Compiler, Language};

/// The one that fastracer would use, then the other releases of gcc and clang on `PATH`.
pub fn compilers(language: Language) -> Vec<Compiler> {
    let others = installed(language).into_iter();
    let others = others.map(|name| Compiler::identify(language, vec![name.into()]));
    let found = [Compiler::find(language)].into_iter().chain(others);
    let mut seen = BTreeSet::new();
    let usable = found.flatten();
    usable
        .filter(|it| seen.insert((it.family, it.major_version)))
        .collect()
}

/// Names such as `gcc` and `clang-19`.
fn installed(language: Language) -> BTreeSet<String> {
    let stems: &[&str] = match language {
        Language::C => &["gcc", "clang"],
        Language::Cxx => &["g++", "clang++"],
        Language::Fortran => &["gfortran"],
    };
    let path = env::var_os("PATH").unwrap_or_default();
    let entries = env::split_paths(&path).flat_map(std::fs::read_dir);
    let entries = entries.flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    names
        .filter(|name| {
            stems.contains(&name.trim_end_matches(|it: char| it == '-' || it.is_ascii_digit()))
        })
        .collect()
}
