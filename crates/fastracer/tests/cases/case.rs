//! A labelled program, and the verdict on its report.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use fastracer_report::Report;

use crate::support::{racing_lines, repository};

const EXTENSIONS: [&str; 4] = ["c", "cpp", "f90", "rs"];

#[derive(Clone)]
pub struct Case {
    pub suite: PathBuf,
    pub source: PathBuf,
}

#[derive(Default)]
pub struct Labels {
    /// The lines that carry each `race:` tag.
    races: BTreeMap<char, BTreeSet<u32>>,
    pub flags: Vec<String>,
    pub options: String,
}

pub fn all() -> Vec<Case> {
    let mut cases = Vec::new();
    for suite in entries(&repository().join("tests/cases")) {
        let mut pending = vec![suite.clone()];
        while let Some(source) = pending.pop() {
            if source.is_dir() && !source.ends_with("target") {
                pending.extend(entries(&source).into_iter().rev());
                continue;
            }
            let suite = suite.clone();
            let case = Case { suite, source };
            let is_labelled = case.is_racy() || case.stem().ends_with("_clean");
            if is_labelled {
                let known = EXTENSIONS.contains(&case.extension());
                assert!(known, "{} has an unknown extension", case.name());
                cases.push(case);
            }
        }
    }
    cases
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn text(part: Option<&OsStr>) -> &str {
    part.and_then(OsStr::to_str).unwrap_or_default()
}

impl Case {
    pub fn name(&self) -> String {
        format!("{}/{}", text(self.suite.file_name()), self.file_name())
    }

    fn file_name(&self) -> &str {
        text(self.source.file_name())
    }

    pub fn stem(&self) -> &str {
        text(self.source.file_stem())
    }

    pub fn extension(&self) -> &str {
        text(self.source.extension())
    }

    pub fn is_racy(&self) -> bool {
        self.stem().ends_with("_race")
    }

    pub fn driver(&self) -> &'static [&'static str] {
        match self.extension() {
            "c" => &["cc"],
            "cpp" => &["c++", "-std=c++17"],
            _ => &["fortran"],
        }
    }

    pub fn libraries(&self) -> &'static [&'static str] {
        match text(self.suite.file_name()) {
            "tbb" => &["-ltbb", "-pthread"],
            "openmp" => &["-fopenmp", "-lm"],
            _ => &["-pthread"],
        }
    }

    pub fn labels(&self) -> Result<Labels, String> {
        let mut labels = Labels::default();
        let source = fs::read_to_string(&self.source).map_err(|error| error.to_string())?;
        for (number, line) in (1..).zip(source.lines()) {
            let words = line.split(|it: char| !it.is_alphanumeric() && it != ':' && it != '_');
            for tag in words.filter_map(|word| word.strip_prefix("race:")) {
                match tag.as_bytes() {
                    [] => {}
                    &[letter @ b'A'..=b'Z'] => {
                        labels
                            .races
                            .entry(letter.into())
                            .or_default()
                            .insert(number);
                    }
                    _ => return Err(format!("line {number} has the unknown tag race:{tag}")),
                }
            }
            let comment = line.strip_prefix("// ").or(line.strip_prefix("! "));
            match comment.and_then(|comment| comment.split_once(": ")) {
                Some(("flags", flags)) => labels.flags.extend(flags.split(' ').map(Into::into)),
                Some(("options", options)) => labels.options = options.into(),
                _ => {}
            }
        }
        if labels.races.is_empty() == self.is_racy() {
            return Err("its name and its race: tags disagree".into());
        }
        Ok(labels)
    }

    /// Every tag must be reported, and no line without a tag.
    pub fn judge(&self, labels: &Labels, report: &Report) -> Result<(), String> {
        if !report.complete {
            return Err("the report is incomplete".into());
        }
        let pairs = racing_lines(report, self.file_name());
        let is_tagged = |line| labels.races.values().any(|lines| lines.contains(line));
        if let Some(pair) = pairs.iter().find(|pair| !pair.iter().all(is_tagged)) {
            return Err(format!("false alarm at lines {pair:?}"));
        }
        for (tag, lines) in &labels.races {
            let shows_tag = |[first, second]: &[u32; 2]| {
                lines.contains(first)
                    && lines.contains(second)
                    && (first != second || lines.len() == 1)
            };
            if !pairs.iter().any(shows_tag) {
                return Err(format!("missed race:{tag} at lines {lines:?}"));
            }
        }
        Ok(())
    }
}
