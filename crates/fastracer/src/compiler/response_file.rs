//! `@file` arguments, in the syntax that gcc and clang share.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::process::Command;

use anyhow::{Result, bail};
use tempfile::NamedTempFile;

use crate::process::{WrongCall, joined};

const DEEPEST_NESTING: usize = 64;

/// Well below the kernel's limit, which the environment counts against too.
const LONGEST_COMMAND_LINE: usize = 100_000;

/// Replaces each `@file` by its words. One that cannot be read stays, as it does for the compiler.
pub fn expand(arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    let mut expanded = Vec::new();
    expand_into(&mut expanded, arguments, 0)?;
    Ok(expanded)
}

fn expand_into(expanded: &mut Vec<OsString>, words: Vec<OsString>, depth: usize) -> Result<()> {
    for word in words {
        let path = word.as_bytes().strip_prefix(b"@").map(OsStr::from_bytes);
        match path.and_then(|path| fs_err::read(path).ok()) {
            Some(_) if depth == DEEPEST_NESTING => {
                bail!(WrongCall(format!("{} includes itself", word.display())));
            }
            Some(text) => expand_into(expanded, split(&text), depth + 1)?,
            None => expanded.push(word),
        }
    }
    Ok(())
}

/// Splits at white space. Unlike in a shell, a backslash escapes within any quotes, and `#` is an
/// ordinary character.
pub fn split(text: &[u8]) -> Vec<OsString> {
    let mut words = Vec::new();
    let mut word: Option<Vec<u8>> = None;
    let mut quote = None;
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        match (byte, quote) {
            (b'\\', _) => word.get_or_insert_default().extend(bytes.next()),
            (_, Some(open)) if byte == open => quote = None,
            (b'\'' | b'"', None) => {
                quote = Some(byte);
                word.get_or_insert_default();
            }
            (_, None) if byte.is_ascii_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(byte),
        }
    }
    words.extend(word);
    words.into_iter().map(OsString::from_vec).collect()
}

/// Gives `arguments` to `command`. If they need a file, it must be kept until the command ends.
pub fn pass(command: &mut Command, arguments: &[OsString]) -> Result<Option<NamedTempFile>> {
    if arguments.iter().map(|word| word.len() + 1).sum::<usize>() <= LONGEST_COMMAND_LINE {
        command.args(arguments);
        return Ok(None);
    }
    let file = NamedTempFile::new()?;
    fs_err::write(file.path(), join(arguments))?;
    command.arg(joined("@", file.path()));
    Ok(Some(file))
}

pub(super) fn join(words: &[OsString]) -> Vec<u8> {
    let mut text = Vec::new();
    for word in words {
        text.push(b'"');
        for &byte in word.as_bytes() {
            if matches!(byte, b'"' | b'\\') {
                text.push(b'\\');
            }
            text.push(byte);
        }
        text.extend(b"\"\n");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_backslashes_keep_words_whole() {
        let words = split(b"-c 'a b.c'\r\n-DX=\\\"#\\\" \"\" c\\ d");
        assert_eq!(words, ["-c", "a b.c", "-DX=\"#\"", "", "c d"]);
        assert_eq!(split(&join(&words)), words);
    }

    #[test]
    fn a_file_that_includes_itself_is_an_error() {
        let file = NamedTempFile::new().unwrap();
        let argument = joined("@", file.path());
        fs_err::write(file.path(), argument.as_bytes()).unwrap();
        let error = expand(vec![argument]).unwrap_err();
        assert!(error.to_string().ends_with("includes itself"));
    }
}
