//! The command line of `fastracer`.

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::compiler::{self, Language};
use crate::{check, process};

/// Finds the data races of every schedule in one run of a parallel program.
#[derive(Parser)]
#[command(name = "fastracer", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Build C, C++ or Fortran sources, run them and report their races
    Check(check::Arguments),
    /// Compile and link like the C compiler in FASTRACER_CC (cc)
    Cc(CompilerArguments),
    /// Compile and link like the C++ compiler in FASTRACER_CXX (c++)
    #[command(name = "c++")]
    Cxx(CompilerArguments),
    /// Compile and link like the Fortran compiler in FASTRACER_FC (gfortran)
    Fortran(CompilerArguments),
}

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
struct CompilerArguments {
    /// The real compiler's arguments
    #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
    arguments: Vec<OsString>,
}

pub fn main() -> ExitCode {
    process::conclude(dispatch(Cli::parse_from(env::args_os()).command))
}

fn dispatch(command: Command) -> Result<ExitCode> {
    let compile = |language, given: CompilerArguments| {
        compiler::run(language, given.arguments).map(process::exit_code)
    };
    match command {
        Command::Check(arguments) => check::run(arguments),
        Command::Cc(given) => compile(Language::C, given),
        Command::Cxx(given) => compile(Language::Cxx, given),
        Command::Fortran(given) => compile(Language::Fortran, given),
    }
}
