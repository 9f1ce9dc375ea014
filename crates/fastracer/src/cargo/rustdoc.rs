//! The stand-in for rustdoc, which has doctests built through the stand-in for rustc.

use std::env;
use std::ffi::OsString;
use std::process::{Command, ExitCode};

use anyhow::Result;

use super::arguments::Arguments;
use super::stand_in::StandIn;
use super::support::Support;
use super::{TARGET, rustc};
use crate::process::{self, joined};

pub const USERS_RUSTDOC: &str = "FASTRACER_RUSTDOC";
pub const IN_DOCTESTS: &str = "FASTRACER_IN_DOCTESTS";

pub fn run(words: Vec<OsString>) -> Result<ExitCode> {
    let rustdoc = env::var_os(USERS_RUSTDOC).filter(|rustdoc| !rustdoc.is_empty());
    let mut command = Command::new(rustdoc.unwrap_or("rustdoc".into()));
    command.args(&words);
    let arguments = Arguments::expanded(words)?;
    // A macro's doctests are built for the host, against unchecked crates.
    if arguments.has("--test") && arguments.value("--target").is_some_and(|it| it == TARGET) {
        let support = Support::inherited()?;
        if !support.is_unstable() {
            command.arg("-Zallow-features=");
        }
        command
            .env("RUSTC_BOOTSTRAP", "1")
            .env(IN_DOCTESTS, "1")
            // Cargo does not pass doctests through the user's wrapper either.
            .env_remove(rustc::USERS_WRAPPER)
            .arg(joined("--test-builder-wrapper=", StandIn::Rustc.path()?))
            .args(rustc::CHECKED)
            .args(support.std_flags());
    }
    process::status(&mut command).map(process::exit_code)
}
