//! The benchmark harness: options -> plan -> builds -> samples -> tables and plots.
//! `docs/performance.md` gives the method.

mod catalog;
mod cli;
mod compile;
mod experiment;
mod measure;
mod plot;
mod process;
mod publish;
mod results;
mod session;
mod tables;
mod toolchain;

use std::collections::BTreeMap;
use std::path::{Path, absolute};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Parser;

use cli::Options;
use experiment::{Job, Variant};
use results::{Conditions, Outcome, Results, Sample};
use session::Session;

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    let own_checkout = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let root = &fs_err::canonicalize(options.checkout.as_ref().unwrap_or(&own_checkout))?;
    if options.render {
        return publish::rewrite_docs(root);
    }
    let budget = options
        .minutes
        .map(|minutes| Duration::try_from_secs_f64(minutes * 60.0));
    let budget = budget.transpose().context("bad --minutes")?;
    let deadline = budget.map(|budget| Instant::now() + budget);
    let processors = process::processors()?;
    let available = processors.len();
    ensure!(
        (1..=available).contains(&options.threads),
        "--threads must be from 1 to this machine's {available}"
    );
    ensure!(options.repeats > 0, "--repeats must be at least 1");

    let chosen = |path: &Option<_>, default| absolute(path.as_ref().unwrap_or(&default));
    let builder = compile::Builder {
        benchmarks: root.join("benchmarks"),
        cache: chosen(&options.cache, root.join("target/bench/cache"))?,
        commands: chosen(
            &options.commands,
            std::env::current_exe()?.with_file_name(""),
        )?,
    };
    let out = chosen(&options.out, root.join("target/bench/results"))?;
    fs_err::create_dir_all(&out)?;
    let plan = options.plan(catalog::discover(&builder.benchmarks)?)?;
    let builds = session::build_all(&plan, &builder, options.jobs.unwrap_or(available).max(1));
    if options.build_only {
        ensure!(builds.values().all(Result::is_ok), "a build failed");
        return Ok(());
    }

    let caps = process::Caps {
        seconds: options.time_cap,
        megabytes: options.memory_cap,
    };
    let session = Session {
        builds: &builds,
        processors: &processors,
        caps,
        repeats: options.repeats,
        deadline,
    };
    let samples = session.run(&plan);
    let machine = toolchain::describe_machine();
    let conditions = |experiment| Conditions {
        machine: machine.clone(),
        size: options.size_for(experiment),
        threads: options.threads,
        time_cap: caps.seconds,
        memory_cap: caps.megabytes,
    };
    for (&experiment, groups) in &plan {
        let was_reached = |group: &&Vec<Job>| group.iter().all(|job| samples.contains_key(job));
        let jobs = groups.iter().filter(was_reached).flatten();
        let mut results = Results {
            conditions: conditions(experiment),
            samples: jobs.flat_map(|job| samples[job].clone()).collect(),
        };
        if results.samples.is_empty() {
            eprintln!("note: no time was left for `{experiment}`");
            continue;
        }
        results.save(&publish::data_file(&out, experiment))?;
        if options.publish {
            publish::keep(root, experiment, &results)?;
        }
        if options.cpu_time {
            results
                .samples
                .iter_mut()
                .for_each(|sample| sample.seconds = sample.cpu_seconds);
        }
        println!("{}", publish::write_page(&out, experiment, &results)?);
    }
    if options.publish {
        publish::rewrite_docs(root)?;
    }
    eprintln!("data, tables and plots are in {}", out.display());
    check(&samples)
}

/// Hitting a cap is a result. A crash, a wrong answer or a wrong verdict is an error.
fn check(samples: &BTreeMap<Job, Vec<Sample>>) -> Result<()> {
    let fault = |sample: &Sample| {
        let races = sample
            .findings
            .as_ref()
            .map(|findings| findings.races.len());
        match (&sample.outcome, sample.job.variant == Variant::Racy, races) {
            (Outcome::Failed(reason), ..) => Some(reason.clone()),
            (_, true, Some(0)) => Some("it missed the race".to_owned()),
            (_, false, Some(1..)) if sample.findings.as_ref()?.complete => {
                Some("it reported a race in a clean program".to_owned())
            }
            _ => None,
        }
    };
    let describe = |(job, samples): (&Job, &Vec<Sample>)| {
        let fault = samples.iter().find_map(fault)?;
        Some(format!("{} under {}: {fault}", job.target, job.tool))
    };
    let faults: Vec<String> = samples.iter().filter_map(describe).collect();
    ensure!(
        faults.is_empty(),
        "some runs went wrong:\n{}",
        faults.join("\n")
    );
    Ok(())
}
