//! The text report.

use crate::model::{Race, Report, Warning};
use crate::options::Options;
use crate::wording::{counted, printable};

#[derive(Clone, Debug)]
pub struct Style {
    pub color: bool,
}

impl Style {
    pub fn new(options: &Options, to_terminal: bool) -> Self {
        Self {
            color: options.color.applies(to_terminal),
        }
    }
}

/// Every race and warning, and the summary.
pub fn report(report: &Report, style: &Style) -> String {
    let races = report.races.iter().map(|found| race(found, style));
    let warnings = report.warnings.iter().map(|found| warning(found, style));
    races.chain(warnings).chain([summary(report)]).collect()
}

pub fn race(race: &Race, _style: &Style) -> String {
    let mut text = String::from("error: data race\n");
    for access in &race.accesses {
        let (file, line) = access
            .site()
            .and_then(|frame| frame.position())
            .unwrap_or(("?", 0));
        text += &format!("  {} at {}:{line}\n", access.op.name(), printable(file));
    }
    text
}

pub fn warning(warning: &Warning, _style: &Style) -> String {
    format!("warning: {}\n", printable(&warning.message))
}

/// One line that counts the races.
pub fn summary(report: &Report) -> String {
    let races = counted(report.races.len() as u64, "race");
    format!(
        "fastracer: {races} in {}\n",
        counted(report.stats.tasks, "task")
    )
}
