//! The reporting of one checked process, from its first race to its last file.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::describe::Describer;
use crate::error::Error;
use crate::identity::{self, Place};
use crate::journal::{self, Record};
use crate::merge::{WarningKey, warning_key};
use crate::model::{Race, Report, Stats, Warning};
use crate::options::Options;
use crate::process::Process;
use crate::raw::{RawModule, RawRace, Totals};
use crate::render::{self, Format, text};

pub struct Reporter {
    options: Options,
    describer: Describer,
    journal: Option<journal::Writer>,
    races: HashMap<[Place; 2], (Race, &'static AtomicU64)>,
    warnings: BTreeMap<WarningKey, Warning>,
    finished: bool,
}

impl Reporter {
    pub fn new(options: Options) -> Result<Self, Error> {
        let journal = std::env::var_os(journal::FOLDER_VARIABLE);
        let reporter = Self {
            options,
            describer: Describer::default(),
            journal: journal.map(|folder| journal::Writer::new(Path::new(&folder))),
            races: HashMap::new(),
            warnings: BTreeMap::new(),
            finished: false,
        };
        let engine = reporter.options.engine.name().into();
        reporter.record(&Record::Start {
            process: Process::current(),
            engine,
        });
        Ok(reporter)
    }

    pub fn set_modules(&mut self, modules: Vec<RawModule>) {
        self.describer.symbols.set_modules(modules);
    }

    pub fn name_lock(&mut self, address: usize, name: String) {
        self.describer.lock_names.insert(address, name);
    }

    pub fn race(&mut self, raw: &RawRace) -> &'static AtomicU64 {
        let race = self.describer.race(raw);
        let places = identity::places(&race);
        if let Some((_, count)) = self.races.get(&places) {
            return count;
        }
        let count = Box::leak(Box::new(AtomicU64::new(0)));
        if raw.possible_hand_off && !self.options.strict_hand_off {
            let warning = Warning::new("possible-hand-off", "a lock may hand this memory over");
            self.add_warning(Warning {
                accesses: race.accesses.into(),
                ..warning
            });
            return count;
        }
        self.record(&Record::Race(Box::new(race.clone())));
        say(&text::race(&race, &text::Style::new(&self.options, false)));
        self.races.insert(places, (race, count));
        count
    }

    pub fn warn(&mut self, kind: &str, message: &str, stack: &[usize], incomplete: bool) {
        let stack = self.describer.symbols.stack(stack);
        self.add_warning(Warning {
            stack,
            incomplete,
            ..Warning::new(kind, message)
        });
    }

    fn add_warning(&mut self, warning: Warning) {
        if self
            .warnings
            .insert(warning_key(&warning), warning.clone())
            .is_none()
        {
            if warning.incomplete {
                say(&text::warning(
                    &warning,
                    &text::Style::new(&self.options, false),
                ));
            }
            self.record(&Record::Warning(warning));
        }
    }

    pub fn must_halt(&self) -> bool {
        self.options.halt_on_error && !self.races.is_empty()
    }

    pub fn finish(&mut self, totals: &Totals, cut_short: bool) -> Option<i32> {
        if !std::mem::replace(&mut self.finished, true) {
            if cut_short {
                self.add_warning(Warning::cut_short("the run was cut short"));
            }
            let mut races: Vec<Race> = (self.races.values())
                .map(|(race, count)| Race {
                    count: count.load(Ordering::Relaxed),
                    ..race.clone()
                })
                .collect();
            identity::sort(&mut races);
            let report = Report {
                complete: !self.warnings.values().any(|warning| warning.incomplete),
                races,
                warnings: self.warnings.values().cloned().collect(),
                stats: Stats {
                    engine: self.options.engine.name().into(),
                    tasks: totals.tasks,
                    ..Stats::default()
                },
                ..Report::default()
            };
            if let Some(path) = &self.options.json {
                let path = path
                    .to_string_lossy()
                    .replace("%p", &std::process::id().to_string());
                complain(render::write(&report, Format::Json, &PathBuf::from(path)));
            }
            if !report.races.is_empty() {
                say(&text::summary(&report));
            }
            self.record(&Record::End(report));
        }
        (!self.races.is_empty() && self.options.exitcode != 0)
            .then_some(self.options.exitcode.into())
    }

    fn record(&self, record: &Record) {
        if let Some(journal) = &self.journal {
            complain(journal.append(record));
        }
    }
}

fn say(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}

fn complain(outcome: Result<(), Error>) {
    if let Err(error) = outcome {
        say(&format!("fastracer: {error}\n"));
    }
}
