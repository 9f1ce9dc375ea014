//! What one process has found so far, by pair of source lines.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::identity::{self, Place};
use crate::merge::{WarningKey, warning_key};
use crate::model::{Race, Report, Stats, SuppressionUse, Warning};

pub const HAND_OFF: &str = "possible-hand-off";

pub type Pair = [Place; 2];

pub struct Found {
    pub example: Race,
    pub count: &'static AtomicU64,
    pub seen_in: BTreeSet<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum HiddenBy {
    Rule(usize),
    Baseline,
}

#[derive(Default)]
pub struct Findings {
    pub races: HashMap<Pair, Found>,
    /// Rules match stacks, so one pair of lines may be hidden by several, and also be reported.
    pub hidden: HashMap<Pair, BTreeSet<HiddenBy>>,
    pub warnings: BTreeMap<WarningKey, Warning>,
}

impl Findings {
    /// Returns whether the warning is new.
    pub fn warn(&mut self, warning: &Warning) -> bool {
        let key = warning_key(warning);
        let is_new = !self.warnings.contains_key(&key);
        self.warnings.entry(key).or_insert_with(|| warning.clone());
        is_new
    }

    pub fn report(&self, mut stats: Stats, mut rules: Vec<SuppressionUse>) -> Report {
        let mut races: Vec<Race> = (self.races.values())
            .map(|found| Race {
                count: found.count.load(Ordering::Relaxed).max(1),
                seen_in: found.seen_in.iter().cloned().collect(),
                ..found.example.clone()
            })
            .collect();
        identity::separate_namesakes(&mut races);
        identity::sort(&mut races);
        for (pair, reasons) in &self.hidden {
            for reason in reasons {
                if let HiddenBy::Rule(index) = reason {
                    rules[*index].hits += 1;
                }
            }
            if !self.races.contains_key(pair) {
                stats.suppressed += 1;
                stats.baselined += u64::from(reasons.contains(&HiddenBy::Baseline));
            }
        }
        let is_race_after_all = |(kind, _, places): &WarningKey| {
            let pair = <&Pair>::try_from(&places[..]);
            kind == HAND_OFF && pair.is_ok_and(|pair| self.races.contains_key(pair))
        };
        let warnings: Vec<Warning> = (self.warnings.iter())
            .filter(|(key, _)| !is_race_after_all(key))
            .map(|(_, warning)| warning.clone())
            .collect();
        Report {
            complete: !warnings.iter().any(|warning| warning.incomplete),
            races,
            warnings,
            stats,
            suppressions: rules,
            ..Report::default()
        }
    }
}
