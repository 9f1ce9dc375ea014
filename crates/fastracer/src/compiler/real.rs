//! The user's real compiler.

use std::borrow::Cow;
use std::env;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result, bail, ensure};

use super::{Language, response_file};
use crate::process;

/// Set for the real compiler, to notice one that leads back to fastracer.
const NESTED: &str = "FASTRACER_IN_COMPILER";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Gcc,
    Clang,
}

#[derive(Debug)]
pub struct Compiler {
    pub language: Language,
    pub family: Family,
    pub major_version: u32,
    /// What it prints for `-v`.
    pub banner: String,
    /// The program and its first arguments, as in `ccache gcc`. Never empty.
    words: Vec<OsString>,
}

impl Compiler {
    /// The compiler that the environment selects for `language`.
    pub fn find(language: Language) -> Result<Self> {
        let variable = language.variable();
        ensure!(
            env::var_os(NESTED).is_none(),
            "the real compiler calls fastracer again: set {variable} to gcc or clang itself"
        );
        let words = match env::var_os(variable) {
            Some(value) if Path::new(&value).is_file() => vec![value],
            Some(value) => response_file::split(value.as_encoded_bytes()),
            None => Vec::new(),
        };
        let advice = || {
            let name = language.name();
            format!("no usable {name} compiler (install gcc or clang, or name one in {variable})")
        };
        Self::identify(language, words).with_context(advice)
    }

    /// The compiler that `words` call. With none, the default for `language`.
    pub fn identify(language: Language, mut words: Vec<OsString>) -> Result<Self> {
        if words.is_empty() {
            words.push(language.default_compiler().into());
        }
        let output = process::output(command(&words).arg("-v").env("LC_ALL", "C"))?;
        let banner = String::from_utf8_lossy(&output.stderr);
        let Some((family, major_version)) = parse_banner(&banner) else {
            let said = banner.lines().last().unwrap_or("nothing");
            bail!("`{} -v` says {said}", words[0].display());
        };
        Ok(Self {
            language,
            family,
            major_version,
            banner: banner.into_owned(),
            words,
        })
    }

    /// Its words, as `FASTRACER_CC` would hold them.
    pub fn name(&self) -> String {
        let words = self.words.iter().map(|word| word.to_string_lossy());
        let quote = |word: Cow<'_, str>| match word.contains([' ', '\'', '"', '\\']) {
            true => format!("{word:?}"),
            false => word.into_owned(),
        };
        words.map(quote).collect::<Vec<_>>().join(" ")
    }

    /// The compiler with no arguments yet.
    pub fn command(&self) -> Command {
        command(&self.words)
    }

    /// Runs the compiler on our own standard streams, however long the command line.
    pub fn run(&self, arguments: Vec<OsString>) -> Result<ExitStatus> {
        let mut command = self.command();
        let _file = response_file::pass(&mut command, &arguments)?;
        process::status(&mut command)
    }

    /// Like [`Self::run`], but collects what the compiler prints.
    pub fn capture(&self, arguments: Vec<OsString>) -> Result<std::process::Output> {
        let mut command = self.command();
        let _file = response_file::pass(&mut command, &arguments)?;
        process::output(&mut command)
    }
}

fn command(words: &[impl AsRef<OsStr>]) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).env(NESTED, "1");
    command
}

fn parse_banner(banner: &str) -> Option<(Family, u32)> {
    let major_after = |marker| {
        let (_, version) = banner.split_once(marker)?;
        version.split('.').next()?.parse().ok()
    };
    let clang = major_after("clang version ").map(|major| (Family::Clang, major));
    clang.or_else(|| Some((Family::Gcc, major_after("gcc version ")?)))
}
