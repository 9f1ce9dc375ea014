//! `fastracer check`: builds sources in a temporary folder and runs the program.

mod libraries;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Result, bail, ensure};

use crate::compiler::{self, Language};
use crate::process::{self, WrongCall, joined};
use libraries::Libraries;

#[derive(clap::Args)]
pub struct Arguments {
    /// The program's sources, and any objects or libraries to link with them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Run on this many threads
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Search this folder for headers
    #[arg(short = 'I', value_name = "FOLDER")]
    include: Vec<OsString>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<OsString>,
    /// Link with this library
    #[arg(short = 'l', value_name = "LIBRARY")]
    link: Vec<OsString>,
    /// Optimise at this level
    #[arg(short = 'O', value_name = "LEVEL", default_value = "1")]
    optimise: String,
    /// The program's arguments
    #[arg(last = true, value_name = "ARGS")]
    program_arguments: Vec<OsString>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let folder = tempfile::tempdir()?;
    let program = folder.path().join("program");
    let mut flags = vec![joined("-O", &arguments.optimise)];
    flags.extend(arguments.include.iter().map(|it| joined("-I", it)));
    flags.extend(arguments.define.iter().map(|it| joined("-D", it)));
    let mut libraries = Libraries::default();
    let mut linker = Language::C;
    for file in &arguments.files {
        if !file.is_file() {
            bail!(WrongCall(format!("{}: no such file", file.display())));
        }
        if let Some(language) = Language::of_file(Path::new(file)) {
            libraries.scan(file, language, &flags)?;
            linker = linker.max(language);
        }
    }
    flags.extend(arguments.files.iter().map(OsString::from));
    flags.extend(arguments.link.iter().map(|it| joined("-l", it)));
    flags.extend(libraries.link_flags().map(OsString::from));
    flags.push(joined("-o", &program));
    ensure!(compiler::run(linker, flags)?.success(), "the build failed");
    let mut command = Command::new(program);
    command.args(arguments.program_arguments);
    if let Some(threads) = arguments.threads {
        command.env("OMP_NUM_THREADS", threads.to_string());
    }
    process::status(&mut command).map(process::exit_code)
}
