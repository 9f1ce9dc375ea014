//! The make rules that `-M` and `-MD` write.
//!
//! Headers in our cache are taken out of them: make gives up on a prerequisite that has gone, and
//! the user may clear the cache.

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};

use anyhow::Result;

use super::{CommandLine, Compiler};
use crate::process;
use crate::store::Store;

/// Whether the rules go to standard output.
pub fn are_printed(line: &CommandLine) -> bool {
    (line.has("-M") || line.has("-MM")) && named_file(line).or(line.output()).is_none()
}

pub fn print_without_cache(compiler: &Compiler, line: &CommandLine) -> Result<ExitStatus> {
    let mut command = compiler.command();
    let output = process::output(command.args(line.words()).stderr(Stdio::inherit()))?;
    io::stdout().write_all(&without(&Store::Cache.root()?, &output.stdout))?;
    Ok(output.status)
}

/// Edits the files that the compiler has just written for `line`.
pub fn forget_cache(line: &CommandLine) -> Result<()> {
    for file in files(line).iter().filter(|file| file.is_file()) {
        let rules = fs_err::read(file)?;
        let edited = without(&Store::Cache.root()?, &rules);
        if edited != rules {
            fs_err::write(file, edited)?;
        }
    }
    Ok(())
}

/// The files that `rules` depend on.
pub fn prerequisites(rules: &[u8]) -> Vec<PathBuf> {
    let words = pieces(rules).filter(|piece| !is_blank(piece) && !piece.ends_with(b":"));
    words.map(unescape).collect()
}

fn named_file(line: &CommandLine) -> Option<&Path> {
    let mut spellings = ["-MF", "-Wp,-MD,", "-Wp,-MMD,"].into_iter();
    let name = spellings.find_map(|option| line.values(option).next_back());
    name.map(Path::new)
}

fn files(line: &CommandLine) -> Vec<PathBuf> {
    if let Some(file) = named_file(line) {
        return vec![file.to_owned()];
    }
    let as_side_effect = line.has("-MD") || line.has("-MMD");
    match line.output() {
        Some(output) if line.has("-M") || line.has("-MM") => vec![output.to_owned()],
        Some(output) if as_side_effect => vec![output.with_extension("d")],
        None if as_side_effect => line
            .sources()
            .filter_map(|(source, _)| source.file_name())
            .map(|name| Path::new(name).with_extension("d"))
            .collect(),
        _ => Vec::new(),
    }
}

/// Leaves out each word that names a file under `folder`, and so the empty rules of `-MP` too. A
/// link to a file elsewhere becomes that file.
pub(super) fn without(folder: &Path, rules: &[u8]) -> Vec<u8> {
    let mut edited = Vec::with_capacity(rules.len());
    for piece in pieces(rules) {
        let name = piece.strip_suffix(b":").unwrap_or(piece);
        let path = unescape(name);
        if !path.starts_with(folder) {
            edited.extend(piece);
        } else if let Some(target) = path
            .canonicalize()
            .ok()
            .filter(|it| !it.starts_with(folder))
        {
            edited.extend(escape(target.as_os_str()));
            edited.extend(&piece[name.len()..]);
        }
    }
    edited
}

/// Cuts `rules` into words and the single blanks or line continuations between them.
fn pieces(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = match rest {
            [] => return None,
            [b'\\', b'\n', ..] => 2,
            [byte, ..] if byte.is_ascii_whitespace() => 1,
            _ => word_length(rest),
        };
        rest.split_off(..length)
    })
}

fn word_length(text: &[u8]) -> usize {
    let mut length = 0;
    loop {
        match text[length..] {
            [b'\\', b' ', ..] => length += 2,
            [] | [b'\\', b'\n', ..] => return length,
            [byte, ..] if byte.is_ascii_whitespace() => return length,
            _ => length += 1,
        }
    }
}

fn is_blank(piece: &[u8]) -> bool {
    piece.last().is_some_and(u8::is_ascii_whitespace)
}

fn unescape(mut word: &[u8]) -> PathBuf {
    let mut path = Vec::with_capacity(word.len());
    while let [b'\\', byte @ (b' ' | b'#'), rest @ ..]
    | [b'$', byte @ b'$', rest @ ..]
    | [byte, rest @ ..] = word
    {
        path.push(*byte);
        word = rest;
    }
    OsString::from_vec(path).into()
}

fn escape(path: &OsStr) -> Vec<u8> {
    let mut word = Vec::new();
    for &byte in path.as_bytes() {
        match byte {
            b' ' | b'#' => word.push(b'\\'),
            b'$' => word.push(b'$'),
            _ => {}
        }
        word.push(byte);
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;

    const RULES: &[u8] = b"a.o: a.c /my\\ cache/x.h \\\n b$$.h\n/my\\ cache/x.h:\nb$$.h:\n";

    #[test]
    fn cached_headers_and_their_empty_rules_are_dropped() {
        let edited = without(Path::new("/my cache"), RULES);
        assert_eq!(edited, b"a.o: a.c  \\\n b$$.h\n\nb$$.h:\n");
    }

    #[test]
    fn prerequisites_are_unescaped() {
        let expected = ["a.c", "/my cache/x.h", "b$.h"].map(PathBuf::from);
        assert_eq!(prerequisites(RULES), expected);
    }
}
