//! Puts our wrappers in front of the user's oneTBB headers.

use std::ffi::OsString;

use anyhow::Result;

use crate::compiler::{CommandLine, Compiler};

/// The flags that go first on `line`, which is still the user's own.
pub fn include_flags(_compiler: &Compiler, _line: &CommandLine) -> Result<Vec<OsString>> {
    Ok(Vec::new())
}
