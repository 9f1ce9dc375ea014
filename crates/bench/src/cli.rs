//! The command line, and the plan that it asks for.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};

use crate::catalog::{Compiler, Size, Suite, Target, Tool};
use crate::experiment::{Experiment, Job};
use crate::session::Plan;

/// Measures fastracer, its engines and ThreadSanitizer side by side.
///
/// Lists are separated by commas. A filter that is left out lets everything through.
#[derive(Parser)]
pub struct Options {
    /// What to measure [default: everything]
    #[arg(value_delimiter = ',')]
    experiments: Vec<Experiment>,
    #[arg(long, value_delimiter = ',')]
    suite: Vec<Suite>,
    /// The name of a source file, without its ending
    #[arg(long, value_delimiter = ',')]
    program: Vec<String>,
    #[arg(long, value_delimiter = ',')]
    compiler: Vec<Compiler>,
    #[arg(long, value_delimiter = ',')]
    tool: Vec<Tool>,
    /// [default: small for scaling and races, else medium]
    #[arg(long)]
    size: Option<Size>,
    #[arg(long, default_value_t = 2)]
    pub threads: usize,
    /// How often each timing is taken; tables show the median
    #[arg(long, default_value_t = 3)]
    pub repeats: usize,
    /// The cap on each run, in seconds
    #[arg(long, default_value_t = 60.0)]
    pub time_cap: f64,
    /// The cap on each run's resident memory, in MiB
    #[arg(long, default_value_t = 8192.0)]
    pub memory_cap: f64,
    /// Start no further program after this long, builds included
    #[arg(long)]
    pub minutes: Option<f64>,
    /// Show processor time in place of elapsed time, which is steadier on a busy machine
    #[arg(long, conflicts_with = "publish")]
    pub cpu_time: bool,
    /// Also replace these experiments' data in benchmarks/results, and their tables in docs/
    #[arg(long)]
    pub publish: bool,
    /// Measure nothing, and write the tables in docs/ from benchmarks/results
    #[arg(long)]
    pub render: bool,
    /// Fill the cache of builds, and measure nothing
    #[arg(long)]
    pub build_only: bool,
    /// How many compilers run at once [default: one per processor]
    #[arg(long, short)]
    pub jobs: Option<usize>,
    /// The folder with benchmarks/ and docs/ [default: the one that this command was built in]
    #[arg(long)]
    pub checkout: Option<PathBuf>,
    /// Where builds are kept [default: target/bench/cache]
    #[arg(long)]
    pub cache: Option<PathBuf>,
    /// Where data, tables and plots go [default: target/bench/results]
    #[arg(long)]
    pub out: Option<PathBuf>,
    /// The folder of `fastracer` and `cargo-fastracer` [default: this command's]
    #[arg(long)]
    pub commands: Option<PathBuf>,
}

fn admits<T: PartialEq>(filter: &[T], value: &T) -> bool {
    filter.is_empty() || filter.contains(value)
}

impl Options {
    pub fn size_for(&self, experiment: Experiment) -> Size {
        self.size.unwrap_or(match experiment {
            Experiment::Scaling | Experiment::Races => Size::Small,
            _ => Size::Medium,
        })
    }

    pub fn plan(&self, mut targets: Vec<Target>) -> Result<Plan> {
        for name in &self.program {
            let exists = targets.iter().any(|target| &target.program == name);
            ensure!(exists, "benchmarks/ has no program `{name}`");
        }
        targets.retain(|target| {
            admits(&self.suite, &target.suite)
                && admits(&self.program, &target.program)
                && admits(&self.compiler, &target.compiler)
        });
        let mut plan = Plan::new();
        for &experiment in Experiment::value_variants() {
            let mut groups = experiment.groups(&targets, self.size_for(experiment), self.threads);
            for group in &mut groups {
                group.retain(|job: &Job| admits(&self.tool, &job.tool));
            }
            groups.retain(|group| !group.is_empty());
            if admits(&self.experiments, &experiment) && !groups.is_empty() {
                plan.insert(experiment, groups);
            }
        }
        ensure!(!plan.is_empty(), "the filters leave nothing to measure");
        Ok(plan)
    }
}
