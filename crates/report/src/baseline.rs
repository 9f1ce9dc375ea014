//! A baseline: an earlier report, whose races are not reported again.

use std::collections::HashSet;
use std::path::Path;

use crate::error::Error;
use crate::files;
use crate::model::{Race, Report};

#[derive(Debug, Default)]
pub struct Baseline {
    /// Ids, which survive the renaming of a function, and fingerprints, which survive moved lines.
    known: HashSet<String>,
}

impl Baseline {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let text = files::read_text(path, "baseline")?;
        let report = Report::parse(&text).map_err(|error| error.within(path.display()))?;
        let names = (report.races.into_iter()).flat_map(|race| [race.id, race.fingerprint]);
        Ok(Self {
            known: names.filter(|name| !name.is_empty()).collect(),
        })
    }

    pub fn has(&self, race: &Race) -> bool {
        self.known.contains(&race.fingerprint) || self.known.contains(&race.id)
    }

    /// Takes the known races out of a finished report, and counts them.
    pub fn apply(&self, report: &mut Report) {
        let before = report.races.len();
        report.races.retain(|race| !self.has(race));
        let hidden = (before - report.races.len()) as u64;
        report.stats.suppressed = report.stats.suppressed.saturating_add(hidden);
        report.stats.baselined = report.stats.baselined.saturating_add(hidden);
    }
}
