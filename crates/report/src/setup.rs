//! What a checked process reads when it starts: options, suppressions and the baseline.

use std::path::{Path, PathBuf};

use crate::baseline::Baseline;
use crate::error::Error;
use crate::options::Options;
use crate::render::Format;
use crate::suppressions::Suppressions;

/// What the functions that a program may define returned.
#[derive(Clone, Debug, Default)]
pub struct Hooks {
    pub tsan_options: String,
    pub tsan_suppressions: String,
    pub options: String,
}

#[derive(Debug)]
pub struct Setup {
    pub options: Options,
    pub(crate) suppressions: Suppressions,
    pub(crate) baseline: Baseline,
    /// Where the process started. Its paths stay relative to that, wherever it goes.
    folder: PathBuf,
}

impl Setup {
    pub fn from_environment(hooks: &Hooks) -> Result<Self, Error> {
        let options = Options::from_environment(&hooks.tsan_options, &hooks.options)?;
        Self::new(options, &hooks.tsan_suppressions)
    }

    pub fn new(options: Options, default_suppressions: &str) -> Result<Self, Error> {
        let mut suppressions = Suppressions::default();
        if let Some(path) = &options.suppressions {
            suppressions.add_file(&here_or_beside_program(path))?;
        }
        suppressions.add(default_suppressions, "__tsan_default_suppressions")?;
        let baseline = options.baseline.as_deref().map(here_or_beside_program);
        if let (Some(baseline), Some(json)) = (&baseline, &options.json)
            && let Ok(baseline) = baseline.canonicalize()
            && json.canonicalize().is_ok_and(|json| json == baseline)
        {
            return Err(Error::new(format!(
                "`json` and `baseline` both name {}, and the new report would replace the known races",
                json.display()
            )));
        }
        Ok(Self {
            baseline: (baseline.as_deref().map(Baseline::load).transpose()?).unwrap_or_default(),
            options,
            suppressions,
            folder: crate::process::working_directory(),
        })
    }

    /// The path of a file that this process writes.
    pub(crate) fn output(&self, path: &Path) -> PathBuf {
        let pid = std::process::id().to_string();
        self.folder.join(path.to_string_lossy().replace("%p", &pid))
    }

    /// The reports that were asked for, with their paths as given.
    pub(crate) fn reports(&self) -> impl Iterator<Item = (Format, &Path)> {
        [
            (Format::Json, &self.options.json),
            (Format::Sarif, &self.options.sarif),
            (Format::Html, &self.options.html),
        ]
        .into_iter()
        .filter_map(|(format, path)| Some((format, path.as_deref()?)))
    }
}

fn here_or_beside_program(path: &Path) -> PathBuf {
    let beside = || Some(std::env::current_exe().ok()?.parent()?.join(path));
    (!path.exists())
        .then(beside)
        .flatten()
        .filter(|beside| beside.exists())
        .unwrap_or_else(|| path.into())
}
