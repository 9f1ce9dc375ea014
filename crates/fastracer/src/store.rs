//! The folders in which fastracer keeps files between calls.
//!
//! An entry is a folder whose name stands for its contents. It appears whole or not at all, so
//! parallel builds need no lock.

use std::env;
use std::fs::DirBuilder;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

#[derive(Clone, Copy)]
pub enum Store {
    /// What only builds need. The user may clear it at any time.
    Cache,
    /// What built libraries need when they run.
    Data,
}

impl Store {
    /// Returns the entry `name`, first calling `fill` with an empty folder if it is missing. That
    /// folder is then renamed, so `fill` must not record its path.
    pub fn entry(self, name: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
        let root = self.root()?;
        let entry = root.join(name);
        if entry.is_dir() {
            return Ok(entry);
        }
        let scratch = tempfile::tempdir_in(&root)?;
        let draft = scratch.path().join(name);
        fs_err::create_dir(&draft)?;
        fill(&draft)?;
        match fs_err::rename(&draft, &entry) {
            Err(error) if !entry.is_dir() => Err(error.into()),
            // A failed rename lost to another process, whose entry is as good.
            _ => Ok(entry),
        }
    }

    /// The store's folder: the user's usual one, or else a private one among the temporary files.
    pub fn root(self) -> Result<PathBuf> {
        let (variable, in_home, name) = match self {
            Self::Cache => ("XDG_CACHE_HOME", ".cache", "cache"),
            Self::Data => ("XDG_DATA_HOME", ".local/share", "data"),
        };
        let usual = absolute_path_in(variable)
            .or_else(|| Some(absolute_path_in("HOME")?.join(in_home)))
            .map(|base| base.join("fastracer"));
        let root = match usual {
            Some(root) if is_usable(&root) => root,
            _ => private_folder(name).with_context(|| {
                format!("no folder to keep files in: set {variable} to one that you can write to")
            })?,
        };
        Ok(fs_err::canonicalize(root)?)
    }
}

fn absolute_path_in(variable: &str) -> Option<PathBuf> {
    let path = PathBuf::from(env::var_os(variable)?);
    path.is_absolute().then_some(path)
}

fn is_usable(folder: &Path) -> bool {
    fs_err::create_dir_all(folder).is_ok() && tempfile::tempfile_in(folder).is_ok()
}

fn private_folder(name: &str) -> Result<PathBuf> {
    // SAFETY: `geteuid` has no preconditions.
    let user = unsafe { libc::geteuid() };
    let folder = env::temp_dir().join(format!("fastracer-{name}-{user}"));
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;
    // Its contents end up in the user's programs, so nobody else may have prepared it.
    let metadata = fs_err::symlink_metadata(&folder)?;
    ensure!(
        metadata.is_dir() && metadata.uid() == user && metadata.mode() & 0o022 == 0,
        "{} is open to other users",
        folder.display()
    );
    Ok(folder)
}
