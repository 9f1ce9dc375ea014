//! `fastracer launch`: stands before every compile and link command of a CMake build, and checks
//! those of the targets that link `fastracer::fastracer`.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::process::{Command, ExitStatus};

use anyhow::Result;

use super::{CommandLine, Compiler, Language, response_file};
use crate::process;

/// The option that the CMake target adds to the commands of its users.
const MARK: &str = "-DFASTRACER_TARGET";

/// `words` is a whole command, and not empty.
pub fn launch(mut words: Vec<OsString>) -> Result<ExitStatus> {
    let is_argument = |word: &OsString| matches!(word.as_bytes(), [b'-' | b'@', ..]);
    let program_length = 1 + words[1..].iter().take_while(|it| !is_argument(it)).count();
    let arguments = words.split_off(program_length);
    let line = CommandLine::parse(response_file::expand(arguments.clone())?);
    if !line.has(MARK) {
        return process::status(Command::new(&words[0]).args(&words[1..]).args(arguments));
    }
    let language = line.sources().next().map_or(Language::C, |(_, it)| it);
    super::run(&Compiler::identify(language, words)?, arguments)
}
