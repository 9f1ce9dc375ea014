//! What a case's comments say of it, and the verdict on a report.

use std::collections::{BTreeMap, BTreeSet};

use fastracer_report::Report;
use fastracer_report::model::{Call, Deadlock, Misuse, MisuseKind, Proof, WarningKind};

use crate::support::{own_line, possible_lines, racing_lines};

pub const FAULTS: [&str; 3] = ["race", "deadlock", "misuse"];

/// The least that a report must say of each tagged race.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Unlisted,
    Possible,
    Confirmed,
    /// A read that races may tell its task anything, so a race that comes later may be only possible.
    FirstProven,
    Proven,
}

#[derive(Default)]
pub struct Labels {
    /// The lines that carry each `race:` tag.
    races: BTreeMap<char, BTreeSet<u32>>,
    /// Those that are tagged as a step of a deadlock, or as a misuse.
    defects: BTreeSet<u32>,
    pub fault: Option<&'static str>,
    pub flags: Vec<String>,
    /// Names for pkg-config.
    pub packages: Vec<String>,
    pub options: String,
    pub may_need_confirm: bool,
    must_be_quiet: bool,
    pub needs_pass: bool,
    pub needs_taskflow: bool,
    pub needs_io_uring: bool,
    may_warn: Vec<WarningKind>,
    must_warn: Vec<WarningKind>,
}

impl Labels {
    pub fn parse(source: &str) -> Result<Self, String> {
        let mut labels = Self::default();
        for (number, line) in (1..).zip(source.lines()) {
            let words = line.split(|it: char| !it.is_alphanumeric() && it != ':' && it != '_');
            for (name, tag) in words.clone().filter_map(|word| word.split_once(':')) {
                if let Some(fault) = FAULTS.into_iter().find(|it| *it == name && tag.len() == 1) {
                    labels.fault = Some(fault);
                    labels.defects.extend((fault != "race").then_some(number));
                }
            }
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
                Some(("packages", names)) => {
                    labels.packages.extend(names.split(' ').map(Into::into))
                }
                Some(("options", options)) => labels.options = options.into(),
                Some(("may need", "confirm")) => labels.may_need_confirm = true,
                Some(("must be", "quiet")) => labels.must_be_quiet = true,
                Some(("needs", "pass")) => labels.needs_pass = true,
                Some(("needs", "taskflow")) => labels.needs_taskflow = true,
                Some(("needs", "io_uring")) => labels.needs_io_uring = true,
                Some(("may warn", names)) => labels.may_warn.extend(kinds(names)?),
                Some(("must warn", names)) => labels.must_warn.extend(kinds(names)?),
                Some(("may need", what)) => {
                    return Err(format!("line {number} may need `{what}`, which is unknown"));
                }
                _ => {}
            }
        }
        Ok(labels)
    }

    /// Every tag of `file` must have the `least` grade, and no line without a tag may be in a race.
    pub fn judge(&self, report: &Report, file: &str, least: Grade) -> Result<(), String> {
        if !report.complete {
            return Err("the report is incomplete".into());
        }
        let pairs = racing_lines(report, file);
        let is_tagged = |line| self.races.values().any(|lines| lines.contains(line));
        if let Some(pair) = pairs.iter().find(|pair| !pair.iter().all(is_tagged)) {
            return Err(format!("false alarm at lines {pair:?}"));
        }
        if least != Grade::Confirmed && report.races.iter().any(|it| it.proof != Proof::Structure) {
            return Err("a plain run calls a race confirmed".into());
        }
        let possible = possible_lines(report, file);
        if self.must_be_quiet && !report.possible_races.is_empty() {
            return Err(format!("needless possible races at lines {possible:?}"));
        }
        for (tag, lines) in &self.races {
            let is_within = |pair: &&[u32; 2]| pair.iter().all(|line| lines.contains(line));
            let is_whole = |[first, second]: &[u32; 2]| first != second || lines.len() == 1;
            // One side of a possible race may be enough to provoke it.
            let is_possible = possible.iter().any(|pair| is_within(&pair));
            match least {
                _ if pairs.iter().filter(is_within).any(is_whole) => {}
                Grade::Unlisted => {}
                Grade::Possible if is_possible => {}
                Grade::FirstProven if is_possible && !pairs.is_empty() => {}
                _ if is_possible => {
                    return Err(format!("race:{tag} at lines {lines:?} is only possible"));
                }
                _ => return Err(format!("missed race:{tag} at lines {lines:?}")),
            }
        }
        self.judge_defects(report, file, least)
    }

    fn judge_defects(&self, report: &Report, file: &str, least: Grade) -> Result<(), String> {
        let line = |call: &Call| own_line(&call.stack, file);
        let steps = |it: &Deadlock| Vec::from_iter(it.steps.iter().map(|step| line(&step.call)));
        let defects = &report.defects;
        let deadlocks = BTreeSet::from_iter(defects.deadlocks.iter().flat_map(steps));
        // What races with a `free` may go on to use the block.
        let is_own_fault =
            |it: &&Misuse| self.fault != Some("race") || it.kind != MisuseKind::UseAfterFree;
        let misuses = defects.misuses.iter().filter(is_own_fault);
        let misuses = misuses.map(|it| line(&it.call)).collect();
        for (fault, mut lines) in [("deadlock", deadlocks), ("misuse", misuses)] {
            let tagged = BTreeSet::from_iter(
                (self.defects.iter().copied()).filter(|_| self.fault == Some(fault)),
            );
            if !lines.is_subset(&tagged) {
                return Err(format!("false {fault} among lines {lines:?}"));
            }
            if least < Grade::Confirmed {
                let possible = defects.possible_deadlocks.iter();
                lines.extend(possible.flat_map(|it| steps(&it.deadlock)));
            }
            if !tagged.is_subset(&lines) && least != Grade::Unlisted {
                return Err(format!("missed {fault} among lines {tagged:?}"));
            }
        }
        Ok(())
    }

    /// The schedule decides whether a history fills up, so that counts only where it `is_fixed`.
    pub fn judge_warnings(&self, report: &Report, is_fixed: bool) -> Result<(), String> {
        let given = Vec::from_iter(report.warnings.iter().map(|warning| &warning.kind));
        let may_fill = !is_fixed || !self.races.is_empty();
        let is_expected = |kind| may_fill && kind == &WarningKind::HistoryCap;
        let is_declared = |kind| {
            self.may_warn.contains(kind) || self.must_warn.contains(kind) || is_expected(kind)
        };
        if let Some(kind) = given.iter().find(|kind| !is_declared(kind)) {
            return Err(format!("undeclared warning {kind}"));
        }
        match self.must_warn.iter().find(|kind| !given.contains(kind)) {
            Some(kind) => Err(format!("missed the warning {kind}")),
            None => Ok(()),
        }
    }
}

fn kinds(names: &str) -> Result<Vec<WarningKind>, String> {
    let kind = |name: &str| match name.to_owned().into() {
        WarningKind::Other(name) => Err(format!("`{name}` is no kind of warning")),
        kind => Ok(kind),
    };
    let names = names.split([' ', ',']).filter(|name| !name.is_empty());
    names.map(kind).collect()
}
