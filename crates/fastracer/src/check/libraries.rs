//! Works out which parallel libraries a program's sources use.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::compiler::{self, Compiler, Language};
use crate::process;

#[derive(Default)]
pub struct Libraries {
    openmp: bool,
    tbb: bool,
    tbb_malloc: bool,
}

impl Libraries {
    /// Adds what `source` and the headers that it includes under `flags` use.
    pub fn scan(&mut self, source: &Path, language: Language, flags: &[OsString]) -> Result<()> {
        self.openmp |= uses_openmp(&fs_err::read(source)?);
        if language == Language::Fortran {
            return Ok(());
        }
        for header in headers(source, language, flags)? {
            self.tbb |= header.parent().is_some_and(|it| it.ends_with("tbb"));
            self.tbb_malloc |= header.ends_with("tbb/scalable_allocator.h");
            // The standard library's headers have directives that are meant to be optional.
            if !header.iter().any(|part| part == "c++") {
                self.openmp |= fs_err::read(header).is_ok_and(|text| uses_openmp(&text));
            }
        }
        Ok(())
    }

    pub fn compile_flags(&self) -> impl Iterator<Item = &'static str> {
        ["-pthread"]
            .into_iter()
            .chain(self.openmp.then_some("-fopenmp"))
    }

    pub fn link_flags(&self) -> impl Iterator<Item = &'static str> {
        self.compile_flags()
            .chain(self.tbb.then_some("-ltbb"))
            .chain(self.tbb_malloc.then_some("-ltbbmalloc"))
    }
}

/// Empty if the source does not preprocess, which compiling it then explains.
fn headers(source: &Path, language: Language, flags: &[OsString]) -> Result<Vec<PathBuf>> {
    let mut command = Compiler::find(language)?.command();
    let output = process::output(command.args(flags).args(["-M", "-MG"]).arg(source))?;
    Ok(compiler::prerequisites(&output.stdout))
}

fn uses_openmp(source: &[u8]) -> bool {
    const OPENINGS: [&str; 8] = [
        "#pragmaomp",
        "#include<omp.h>",
        "#include\"omp.h\"",
        "!$omp",
        "c$omp",
        "*$omp",
        "useomp_lib",
        "[[omp::",
    ];
    String::from_utf8_lossy(source).lines().any(|line| {
        let line = line.split_whitespace().collect::<String>().to_lowercase();
        OPENINGS.iter().any(|opening| line.starts_with(opening)) || line.contains("_pragma(\"omp")
    })
}
