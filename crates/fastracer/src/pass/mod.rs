//! Our instrumentation pass, as a plugin of the user's compiler.
//!
//! A plugin fits only the compiler whose headers it was built against. So the commands carry its
//! source, and build it on first use. Where that is not possible, the stock hooks serve instead.

mod llvm;
mod plugin;

use std::env;
use std::ffi::OsString;

use anyhow::{Result, bail, ensure};

use crate::compiler::{Compiler, Family};
use crate::process::joined;

const SWITCH: &str = "FASTRACER_PASS";

/// The option that loads the pass into `compiler`, or why the pass is not in use.
pub fn option(compiler: &Compiler) -> Result<OsString> {
    ensure!(is_wanted(), "{SWITCH} turns it off");
    match compiler.family {
        Family::Clang => Ok(joined("-fpass-plugin=", llvm::for_clang(compiler)?)),
        Family::Gcc => bail!("it does not support gcc"),
    }
}

fn is_wanted() -> bool {
    env::var_os(SWITCH).is_none_or(|value| value != "0" && value != "off")
}
