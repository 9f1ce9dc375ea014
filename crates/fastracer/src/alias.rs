//! The single-word compilers, for tools that cannot take two words. They hand over to the
//! `fastracer` beside them, and so need no copy of the runtime.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

pub fn main(subcommand: &str) -> ExitCode {
    let program = env::current_exe().unwrap_or_default();
    let program = program.with_file_name("fastracer");
    let mut command = Command::new(&program);
    let error = command.arg(subcommand).args(env::args_os().skip(1)).exec();
    eprintln!(
        "fastracer: error: cannot run {}: {error}",
        program.display()
    );
    ExitCode::FAILURE
}
