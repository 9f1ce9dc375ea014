//! `fastracer report`: merges and renders saved reports.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::Result;
use fastracer_report::journal::{self, Journal};
use fastracer_report::render::{self, Format, text};
use fastracer_report::{Baseline, Error, Merger, Options, Report};
use indicatif::{ProgressBar, ProgressStyle};

use crate::process::WrongCall;

/// With fewer reports, a merge is over before anyone could read of its progress.
const MANY_REPORTS: usize = 500;
/// How often a log, which cannot hold a moving bar, gets a line of progress.
const LOG_INTERVAL: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Arguments {
    /// JSON reports or journals, or folders of them
    #[arg(required = true, value_name = "FILE")]
    reports: Vec<PathBuf>,
    /// Leave out the races that are in this earlier JSON report
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Print a line for each race rather than its whole report
    #[arg(long)]
    brief: bool,
    /// Print whole stacks, with library frames
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    outputs: Outputs,
}

/// The files that a merged report goes to.
#[derive(clap::Args, Default)]
pub struct Outputs {
    /// Write the merged report as JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write the merged report as SARIF 2.1.0
    #[arg(long, value_name = "FILE")]
    pub sarif: Option<PathBuf>,
    /// Write the merged report as one HTML page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

impl Outputs {
    fn each(&self) -> impl Iterator<Item = (Format, &Path)> {
        [
            (Format::Json, &self.json),
            (Format::Sarif, &self.sarif),
            (Format::Html, &self.html),
        ]
        .into_iter()
        .filter_map(|(format, path)| Some((format, path.as_deref()?)))
    }

    /// Refuses a path that cannot be written, before the work whose result would go there.
    pub fn check(&self) -> Result<()> {
        (self.each().try_for_each(|(_, path)| render::check_writable(path))).map_err(wrong_call)
    }

    /// Writes every file that can be written, and returns the first failure.
    pub fn write(&self, report: &Report) -> Result<()> {
        let outcomes: Vec<_> = (self.each())
            .map(|(format, path)| render::write(report, format, path))
            .collect();
        Ok(outcomes.into_iter().collect::<Result<(), _>>()?)
    }
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let mut options = Options::from_environment("", "").map_err(wrong_call)?;
    options.verbosity += usize::from(arguments.verbose);
    let baseline = arguments.baseline.as_deref().map(Baseline::load);
    let baseline = baseline.transpose().map_err(wrong_call)?;
    arguments.outputs.check()?;

    let paths = files_in(&arguments.reports)?;
    let mut report = merge(&paths, |path| load(path, paths.len() > 1)).map_err(wrong_call)?;
    baseline.unwrap_or_default().apply(&mut report);
    let written = arguments.outputs.write(&report);

    let style = text::Style::new(&options, io::stderr().is_terminal());
    let render = if arguments.brief { text::digest } else { text::report };
    let shown = text::suppressions(&report) + &render(&report, &style);
    // A reader that has seen enough, such as `head`, changes neither the files nor the status.
    let _ = io::stderr().write_all(shown.as_bytes());
    written?;
    Ok(match report.races.len() {
        0 => ExitCode::SUCCESS,
        _ => options.exitcode.into(),
    })
}

fn wrong_call(error: impl ToString) -> anyhow::Error {
    WrongCall(error.to_string()).into()
}

/// `paths`, with each folder replaced by the reports and journals in it.
fn files_in(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let mut inside = Vec::new();
        for entry in fs_err::read_dir(path).map_err(wrong_call)? {
            inside.push(entry.map_err(wrong_call)?.path());
        }
        inside.retain(|file| journal::is_journal(file) || file.extension() == Some("json".as_ref()));
        if inside.is_empty() {
            return Err(wrong_call(format!("{} holds no report", path.display())));
        }
        inside.sort();
        files.extend(inside);
    }
    Ok(files)
}

/// Among many reports, a race that names no test or rank names its file.
fn load(path: &Path, is_one_of_many: bool) -> Result<Report, Error> {
    if journal::is_journal(path) {
        return Ok(Journal::load(path)?.into_report());
    }
    let mut report = Report::load(path)?;
    let races = report.races.iter_mut();
    for race in races.filter(|race| is_one_of_many && race.seen_in.is_empty()) {
        race.seen_in.push(path.to_string_lossy().into_owned());
    }
    Ok(report)
}

/// Merges what `load` makes of each path, and shows the progress of a long merge.
pub fn merge(paths: &[PathBuf], load: impl Fn(&Path) -> Result<Report, Error>) -> Result<Report> {
    let is_long = paths.len() >= MANY_REPORTS;
    let bar = if is_long {
        let style = ProgressStyle::with_template("fastracer: merging {pos}/{len} reports {wide_bar}")?;
        ProgressBar::new(paths.len() as u64).with_style(style)
    } else {
        ProgressBar::hidden()
    };
    let mut next_line = Instant::now();
    let mut merger = Merger::default();
    for (done, path) in paths.iter().enumerate() {
        if is_long && bar.is_hidden() && Instant::now() >= next_line {
            let _ = writeln!(io::stderr(), "fastracer: merging {done}/{} reports", paths.len());
            next_line = Instant::now() + LOG_INTERVAL;
        }
        merger.add(load(path).inspect_err(|_| bar.finish_and_clear())?);
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok(merger.finish())
}
