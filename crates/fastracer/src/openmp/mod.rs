//! Rewrites OpenMP directives on their way to the compiler.

use std::process::ExitStatus;

use anyhow::Result;

use crate::compiler::{CommandLine, Compiler};

/// Carries out `line`, which already has all of our flags.
pub fn compile(compiler: &Compiler, line: &CommandLine) -> Result<ExitStatus> {
    compiler.run(line.words())
}
