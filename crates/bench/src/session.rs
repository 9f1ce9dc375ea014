//! Builds what the chosen experiments need, then runs them in interleaved rounds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Instant;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

use crate::catalog::{Suite, Target};
use crate::compile::{Build, Builder, executable};
use crate::experiment::{Experiment, Job};
use crate::measure::measure;
use crate::process::Caps;
use crate::results::{Outcome, Sample};

/// An empty program takes a millisecond, so it runs this often in each round.
const STARTUP_RUNS: usize = 15;

pub type Plan = BTreeMap<Experiment, Vec<Vec<Job>>>;
/// The folder of each build, or the compiler's complaint.
pub type Builds = BTreeMap<(Target, Build), Result<PathBuf, String>>;

fn progress(verb: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} [{bar:30}] {pos}/{len} {elapsed} {msg}");
    let style = style.expect("a valid template").progress_chars("=> ");
    ProgressBar::new(steps as u64)
        .with_style(style)
        .with_prefix(verb)
}

pub fn build_all(plan: &Plan, builder: &Builder, workers: usize) -> Builds {
    let jobs = plan.values().flatten().flatten();
    let needed: BTreeSet<_> = jobs
        .map(|job| (job.target.clone(), Build::of(job.tool)))
        .collect();
    let bar = progress("building", needed.len());
    let (queue, builds) = (Mutex::new(needed.into_iter()), Mutex::new(Builds::new()));
    let next = || queue.lock().expect("no worker panics").next_back();
    std::thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                while let Some((target, build)) = next() {
                    bar.set_message(target.to_string());
                    let built = builder
                        .build(&target, build)
                        .map_err(|error| format!("{error:#}"));
                    if let Err(error) = &built {
                        bar.suspend(|| eprintln!("error: cannot build {target}: {error}"));
                    }
                    builds
                        .lock()
                        .expect("no worker panics")
                        .insert((target, build), built);
                    bar.inc(1);
                }
            });
        }
    });
    bar.finish_and_clear();
    builds.into_inner().expect("no worker panics")
}

pub struct Session<'a> {
    pub builds: &'a Builds,
    pub processors: &'a [usize],
    pub caps: Caps,
    pub repeats: usize,
    /// No group of runs starts after this.
    pub deadline: Option<Instant>,
}

impl Session<'_> {
    /// Each round runs every job once, so that a drift of the machine hits all tools alike.
    /// Experiments that need the same job share its samples.
    pub fn run(&self, plan: &Plan) -> BTreeMap<Job, Vec<Sample>> {
        let rounds: Vec<Vec<Vec<&Job>>> =
            (0..self.repeats).map(|at| self.round(plan, at)).collect();
        let bar = progress("measuring", rounds.iter().flatten().map(Vec::len).sum());
        let mut samples: BTreeMap<Job, Vec<Sample>> = BTreeMap::new();
        for group in rounds.iter().flatten() {
            if self
                .deadline
                .is_some_and(|deadline| Instant::now() > deadline)
            {
                let (done, all) = (bar.position(), bar.length().unwrap_or(0));
                bar.suspend(|| eprintln!("note: --minutes ran out after {done} of {all} runs"));
                break;
            }
            for &job in group {
                bar.set_message(format!("{} under {}", job.target, job.tool));
                let earlier = samples.entry(job.clone()).or_default();
                let runs = if job.target.suite == Suite::Startup {
                    STARTUP_RUNS
                } else {
                    1
                };
                for _ in 0..runs {
                    if earlier
                        .iter()
                        .all(|sample| sample.outcome == Outcome::Finished)
                    {
                        earlier.push(self.sample(job));
                    }
                }
                bar.inc(1);
            }
        }
        bar.finish_and_clear();
        samples
    }

    fn round<'p>(&self, plan: &'p Plan, round: usize) -> Vec<Vec<&'p Job>> {
        let mut seen = BTreeSet::new();
        let due = plan
            .iter()
            .filter(|(experiment, _)| round < experiment.repeats(self.repeats));
        let groups = due.flat_map(|(_, groups)| groups);
        groups
            .map(|group| group.iter().filter(|&job| seen.insert(job)).collect())
            .collect()
    }

    fn sample(&self, job: &Job) -> Sample {
        let measured = match &self.builds[&(job.target.clone(), Build::of(job.tool))] {
            Ok(folder) => measure(
                job,
                &executable(folder, job.tool),
                self.processors,
                self.caps,
            )
            .map_err(|error| format!("{error:#}")),
            Err(_) => Err("it did not build".to_owned()),
        };
        measured.unwrap_or_else(|reason| Sample {
            job: job.clone(),
            outcome: Outcome::Failed(reason),
            seconds: 0.0,
            cpu_seconds: 0.0,
            megabytes: 0.0,
            findings: None,
        })
    }
}
