//! Our instrumentation pass, as a plugin of the user's compiler.
//!
//! A plugin fits only the compiler whose headers it was built against. So the commands carry its
//! source, and build it on first use. Where that is not possible, the stock hooks serve instead.

mod gcc;
mod llvm;
mod plugin;

use std::env;
use std::ffi::OsString;

use anyhow::{Result, ensure};

use crate::compiler::{Compiler, Family};
use crate::process::joined;

const SWITCH: &str = "FASTRACER_PASS";

/// The options that load the pass into `compiler`, or why the pass is not in use.
pub fn options(compiler: &Compiler) -> Result<Vec<OsString>> {
    ensure!(is_wanted(), "{SWITCH} turns it off");
    Ok(match compiler.family {
        Family::Clang => vec![joined("-fpass-plugin=", llvm::for_clang(compiler)?)],
        Family::Gcc => vec![
            joined("-fplugin=", gcc::for_gcc(compiler)?),
            // A loop whose checks are hoisted would become a `memcpy`, and be checked again.
            "-fno-tree-loop-distribute-patterns".into(),
        ],
    })
}

fn is_wanted() -> bool {
    env::var_os(SWITCH).is_none_or(|value| value != "0" && value != "off")
}
