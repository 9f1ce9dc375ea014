//! `cargo fastracer`: cargo's own commands, on a checked build.
//!
//! It runs cargo with this same program standing in for rustc, rustdoc and the C compilers.

mod arguments;
mod c_compiler;
mod edits;
mod launch;
mod rustc;
mod rustdoc;
mod stand_in;
mod support;

use std::env;
use std::process::ExitCode;

use crate::compiler::Language;
use crate::process;
use stand_in::StandIn;

const TARGET: &str = "x86_64-unknown-linux-gnu";

pub fn main() -> ExitCode {
    let mut words = env::args_os();
    let stand_in = words.next().and_then(|program| StandIn::called(&program));
    let words = words.collect();
    process::conclude(match stand_in {
        None => launch::run(words),
        Some(StandIn::Rustc) => rustc::run(words),
        Some(StandIn::Rustdoc) => rustdoc::run(words),
        Some(StandIn::Cc) => c_compiler::run(Language::C, words),
        Some(StandIn::Cxx) => c_compiler::run(Language::Cxx, words),
    })
}
