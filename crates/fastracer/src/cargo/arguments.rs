//! Looks up options in a command line of cargo, rustc or rustdoc, and leaves the rest as it is.

use std::ffi::{OsStr, OsString};
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;

use anyhow::Result;

#[derive(Debug, PartialEq)]
pub struct Arguments(pub Vec<OsString>);

impl Arguments {
    /// Replaces each `@file` by its lines, as rustc does.
    pub fn expanded(words: Vec<OsString>) -> Result<Self> {
        let mut all = Vec::new();
        for word in words {
            match word.as_bytes().strip_prefix(b"@") {
                Some(path) => {
                    let text = fs_err::read_to_string(OsStr::from_bytes(path))?;
                    all.extend(text.lines().map(OsString::from));
                }
                None => all.push(word),
            }
        }
        Ok(Self(all))
    }

    /// The words before `--`.
    fn options(&self) -> &[OsString] {
        self.0.split(|word| word == "--").next().unwrap_or_default()
    }

    pub fn has(&self, flag: &str) -> bool {
        self.options().iter().any(|word| word == flag)
    }

    /// Where `--name value`, `--name=value`, `-N value` or `-Nvalue` stands, and the value.
    fn find(&self, name: &str) -> Vec<(Range<usize>, &OsStr)> {
        let joined = if name.starts_with("--") {
            format!("{name}=")
        } else {
            name.into()
        };
        let words = self.options();
        let found = words.iter().enumerate().filter_map(|(at, word)| {
            if word == name {
                Some((at..at + 2, words.get(at + 1)?.as_os_str()))
            } else {
                let value = word.as_bytes().strip_prefix(joined.as_bytes())?;
                Some((at..at + 1, OsStr::from_bytes(value)))
            }
        });
        found.collect()
    }

    pub fn values(&self, name: &str) -> Vec<&OsStr> {
        self.find(name)
            .into_iter()
            .map(|(_, value)| value)
            .collect()
    }

    /// The last value, which is the one that counts.
    pub fn value(&self, name: &str) -> Option<&OsStr> {
        self.values(name).pop()
    }

    /// The value of rustc's `-C key=value`.
    pub fn codegen(&self, key: &str) -> Option<&str> {
        let mut settings = self.values("-C").into_iter().rev();
        settings.find_map(|setting| setting.to_str()?.strip_prefix(key)?.strip_prefix('='))
    }

    /// Removes the uses of an option whose value is `unwanted`.
    pub fn remove(&mut self, name: &str, unwanted: impl Fn(&str) -> bool) {
        let uses = self.find(name).into_iter().rev();
        let uses = uses.filter(|(_, value)| unwanted(&value.to_string_lossy()));
        for range in uses.map(|(range, _)| range).collect::<Vec<_>>() {
            self.0.drain(range);
        }
    }

    pub fn add(&mut self, words: impl IntoIterator<Item = impl Into<OsString>>) {
        self.0.extend(words.into_iter().map(Into::into));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Arguments {
        Arguments(line.split(' ').map(OsString::from).collect())
    }

    #[test]
    fn finds_both_spellings_before_the_separator() {
        let line = parse("--target a --target-dir=b --target=c -Cx=1 -C xy=2 -- --target d");
        assert_eq!(line.values("--target"), ["a", "c"]);
        assert_eq!(
            [line.codegen("x"), line.codegen("xy")],
            [Some("1"), Some("2")]
        );
    }

    #[test]
    fn removes_an_option_with_its_value() {
        let mut line = parse("-C lto -Copt-level=3 -Clto=fat a.rs");
        line.remove("-C", |value| value.starts_with("lto"));
        assert_eq!(line, parse("-Copt-level=3 a.rs"));
    }
}
