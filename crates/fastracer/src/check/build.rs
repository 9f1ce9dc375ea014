//! Compiles each source with the compiler of its language, and links the program.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::libraries::Libraries;
use crate::compiler::{self, Argument, CommandLine, Compiler, Language};
use crate::process::{WrongCall, joined};

/// Builds `files` in `folder`, and returns the executable.
pub fn program(files: &[PathBuf], flags: &CommandLine, folder: &Path) -> Result<PathBuf> {
    let (sources, inputs) = sort(files)?;
    let mut libraries = Libraries::default();
    for &(source, language) in &sources {
        libraries.scan(source, language, &compile_flags(flags, language))?;
    }

    let mut link = Vec::new();
    for (index, &(source, language)) in sources.iter().enumerate() {
        let object = folder.join(format!("{index}.o"));
        let mut words = compile_flags(flags, language);
        words.extend(libraries.compile_flags().map(OsString::from));
        if language == Language::Fortran {
            words.push(joined("-J", folder));
        }
        words.extend([
            "-c".into(),
            source.into(),
            "-o".into(),
            object.clone().into(),
        ]);
        let status = compiler::run(&Compiler::find(language)?, words)?;
        ensure!(status.success(), "{} does not compile", source.display());
        link.push(object.into_os_string());
    }

    let uses = |language| sources.iter().any(|source| source.1 == language);
    let mut linkers = [Language::Cxx, Language::Fortran].into_iter();
    let linker = linkers.find(|&it| uses(it)).unwrap_or(Language::C);
    let program = folder.join(files[0].with_extension("").file_name().unwrap_or_default());
    link.extend(inputs.iter().map(OsString::from));
    link.extend(options(flags, |it| {
        standard_of(it).is_none() && !it.starts_with("-x")
    }));
    link.extend(libraries.link_flags().map(OsString::from));
    link.extend((uses(Language::Fortran) && linker == Language::Cxx).then(|| "-lgfortran".into()));
    link.extend(library_search_path(flags, &inputs)?);
    link.extend(["-o".into(), program.clone().into()]);
    let status = compiler::run(&Compiler::find(linker)?, link)?;
    ensure!(status.success(), "the program does not link");
    Ok(program)
}

type Source<'a> = (&'a Path, Language);

/// Tells the sources from the linker's inputs. Headers, as `src/*` would name, are left out.
fn sort(files: &[PathBuf]) -> Result<(Vec<Source<'_>>, Vec<&Path>)> {
    let (mut sources, mut inputs) = (Vec::new(), Vec::new());
    for file in files {
        let wrong = |fault: &str| WrongCall(format!("{}: {fault}", file.display()));
        let metadata = file.metadata().map_err(|error| wrong(&error.to_string()))?;
        match Language::of_file(file) {
            _ if metadata.is_dir() => bail!(wrong("a folder, where a source file is expected")),
            Some(_) if Language::is_header(file) => {}
            Some(language) => sources.push((file.as_path(), language)),
            None if is_linker_input(file) => inputs.push(file.as_path()),
            None if file.extension().is_some_and(|it| it == "rs") => {
                bail!(wrong(
                    "Rust is checked with `cargo fastracer run` or `test`"
                ));
            }
            None => bail!(wrong(
                "not a C, C++ or Fortran source; a built program goes to `fastracer run`, and a \
                 program's arguments go after `--`"
            )),
        }
    }
    ensure!(
        !sources.is_empty(),
        WrongCall("no C, C++ or Fortran source is named, so nothing would be instrumented".into())
    );
    Ok((sources, inputs))
}

fn is_linker_input(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let extensions = [".o", ".a", ".so", ".s", ".S"];
    extensions.iter().any(|it| name.ends_with(it)) || name.contains(".so.")
}

fn options(flags: &CommandLine, keep: impl Fn(&Argument) -> bool) -> Vec<OsString> {
    let kept = flags.arguments.iter().filter(|argument| keep(argument));
    kept.flat_map(Argument::words).collect()
}

fn compile_flags(flags: &CommandLine, language: Language) -> Vec<OsString> {
    let mut words = vec!["-O1".into()];
    if language == Language::Fortran && flags.values("-D").next().is_some() {
        words.push("-cpp".into());
    }
    words.extend(options(flags, |argument| {
        let for_linker = ["-l", "-L", "-Wl,", "-Xlinker"];
        standard_of(argument).is_none_or(|it| it == language)
            && !for_linker.iter().any(|prefix| argument.starts_with(prefix))
    }));
    words
}

/// The language whose standard `argument` selects.
fn standard_of(argument: &Argument) -> Option<Language> {
    let name = argument.value_of("-std=").or(argument.value_of("--std="))?;
    Some(match name.to_str()? {
        name if name.contains("++") => Language::Cxx,
        name if name.starts_with('f') || name == "gnu" || name == "legacy" => Language::Fortran,
        _ => Language::C,
    })
}

/// Lets the program load the libraries that it was linked with.
fn library_search_path(flags: &CommandLine, inputs: &[&Path]) -> Result<Vec<OsString>> {
    let mut folders = Vec::new();
    for folder in flags.values("-L") {
        folders.push(std::path::absolute(folder)?);
    }
    for input in inputs {
        folders.push(std::path::absolute(input)?.with_file_name(""));
    }
    let words = |folder| ["-Xlinker".into(), joined("-rpath=", folder)];
    Ok(folders.into_iter().flat_map(words).collect())
}
