//! Finds the plugin headers of a gcc.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::plugin::Plugin;
use crate::compiler::Compiler;
use crate::process::{self, joined};

const OLDEST: u32 = 12;

pub fn for_gcc(gcc: &Compiler) -> Result<PathBuf> {
    let major = gcc.major_version;
    ensure!(major >= OLDEST, "it needs gcc {OLDEST} or later");
    let folder = process::output(gcc.command().arg("-print-file-name=plugin"))?.stdout;
    let headers = Path::new(String::from_utf8_lossy(&folder).trim_end()).join("include");
    ensure!(
        headers.join("gcc-plugin.h").is_file(),
        "gcc's plugin headers are missing (install gcc-{major}-plugin-dev or gcc-plugin-devel)"
    );
    let plugin = Plugin {
        sources: "gcc",
        // The rest of the banner differs between gcc, g++ and gfortran, which share one plugin.
        host: gcc.banner.lines().last().unwrap_or_default(),
        headers: &headers,
    };
    plugin.get(gcc.command(), |library| {
        let mut trial = gcc.command();
        trial.arg(joined("-fplugin=", library));
        trial.args(["-O2", "-fsanitize=thread", "-c", "trial.c"]);
        trial
    })
}
