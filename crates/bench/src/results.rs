//! The samples of one experiment, as they are saved, and the figures that come from them.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::catalog::{Size, Target, Tool};
use crate::experiment::Job;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Finished,
    TimeCap,
    MemoryCap,
    Failed(String),
}

/// What an engine's report says.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Findings {
    pub races: BTreeSet<String>,
    pub complete: bool,
    pub tasks: Option<u64>,
    pub reads: Option<u64>,
    pub writes: Option<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sample {
    #[serde(flatten)]
    pub job: Job,
    pub outcome: Outcome,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub megabytes: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub findings: Option<Findings>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Conditions {
    pub machine: String,
    pub size: Size,
    pub threads: usize,
    pub time_cap: f64,
    pub memory_cap: f64,
}

pub struct Results {
    pub conditions: Conditions,
    pub samples: Vec<Sample>,
}

pub type Metric = fn(&Sample) -> f64;
pub const TIME: Metric = |sample| sample.seconds;
pub const MEMORY: Metric = |sample| sample.megabytes;

/// A number, or the words that say why there is none.
pub type Figure = Result<f64, &'static str>;

impl Results {
    /// One JSON value a line: the conditions, then the samples.
    pub fn save(&self, path: &Path) -> Result<()> {
        let mut text = serde_json::to_string(&self.conditions)? + "\n";
        for sample in &self.samples {
            text += &(serde_json::to_string(sample)? + "\n");
        }
        Ok(fs_err::write(path, text)?)
    }

    pub fn load(path: &Path) -> Result<Self> {
        let text = fs_err::read_to_string(path)?;
        let mut lines = text.lines();
        let mut parse = || {
            serde_json::Result::Ok(Self {
                conditions: serde_json::from_str(lines.next().unwrap_or(""))?,
                samples: lines
                    .by_ref()
                    .map(serde_json::from_str)
                    .collect::<Result<_, _>>()?,
            })
        };
        parse().with_context(|| format!("{} is not a file of results", path.display()))
    }

    /// The values that a part of the job takes, in order.
    pub fn each<T: Ord>(&self, part: impl Fn(&Job) -> T) -> Vec<T> {
        let values: BTreeSet<T> = self
            .samples
            .iter()
            .map(|sample| part(&sample.job))
            .collect();
        values.into_iter().collect()
    }

    pub fn targets(&self) -> Vec<Target> {
        self.each(|job| job.target.clone())
    }

    /// The repeats of one job, at the run's own size and thread count.
    pub fn runs(&self, target: &Target, tool: Tool) -> Runs<'_> {
        self.runs_at(target, tool, self.conditions.size, self.conditions.threads)
    }

    pub fn runs_at(&self, target: &Target, tool: Tool, size: Size, threads: usize) -> Runs<'_> {
        let matches = |Sample { job, .. }: &&Sample| {
            (&job.target, job.tool, job.size, job.threads) == (target, tool, size, threads)
        };
        Runs(self.samples.iter().filter(matches).collect())
    }

    /// `tool`'s cost as a multiple of `base`'s.
    pub fn relative(&self, target: &Target, tool: Tool, base: Tool, metric: Metric) -> Figure {
        Ok(self.runs(target, tool).median(metric)? / self.runs(target, base).median(metric)?)
    }
}

pub struct Runs<'a>(pub Vec<&'a Sample>);

impl<'a> Runs<'a> {
    /// One repeat that did not finish spoils them all: leaving it out would flatter the tool.
    fn finished(&self) -> Result<&[&'a Sample], &'static str> {
        for sample in &self.0 {
            match sample.outcome {
                Outcome::Finished => {}
                Outcome::TimeCap => return Err("time cap"),
                Outcome::MemoryCap => return Err("memory cap"),
                Outcome::Failed(_) => return Err("failed"),
            }
        }
        if self.0.is_empty() {
            Err("not run")
        } else {
            Ok(&self.0)
        }
    }

    pub fn median(&self, metric: Metric) -> Figure {
        let mut values: Vec<f64> = self
            .finished()?
            .iter()
            .map(|sample| metric(sample))
            .collect();
        values.sort_by(f64::total_cmp);
        Ok((values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0)
    }

    pub fn findings(&self) -> Result<&'a Findings, &'static str> {
        self.finished()?[0].findings.as_ref().ok_or("no report")
    }
}

/// The geometric mean of the figures that exist.
pub struct Mean {
    pub value: Figure,
    pub counted: usize,
    pub total: usize,
}

impl FromIterator<Figure> for Mean {
    fn from_iter<I: IntoIterator<Item = Figure>>(figures: I) -> Self {
        let figures: Vec<Figure> = figures.into_iter().collect();
        let logs: Vec<f64> = figures.iter().flatten().map(|value| value.ln()).collect();
        let value = match logs.len() {
            0 => Err("no figure"),
            count => Ok((logs.iter().sum::<f64>() / count as f64).exp()),
        };
        Self {
            value,
            counted: logs.len(),
            total: figures.len(),
        }
    }
}
