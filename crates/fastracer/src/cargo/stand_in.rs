//! The tools that this program stands in for. Each is a link to it, told apart by name.

use std::env;
use std::ffi::OsStr;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::store::Store;

#[derive(Clone, Copy)]
pub enum StandIn {
    /// A wrapper, whose first argument is the compiler.
    Rustc,
    Rustdoc,
    Cc,
    Cxx,
}

impl StandIn {
    const ALL: [Self; 4] = [Self::Rustc, Self::Rustdoc, Self::Cc, Self::Cxx];

    fn name(self) -> &'static str {
        match self {
            Self::Rustc => "fastracer-for-rustc",
            Self::Rustdoc => "fastracer-for-rustdoc",
            Self::Cc => "fastracer-for-cc",
            Self::Cxx => "fastracer-for-c++",
        }
    }

    pub fn called(program: &OsStr) -> Option<Self> {
        let is_called = |it: &Self| Path::new(program).ends_with(it.name());
        Self::ALL.into_iter().find(is_called)
    }

    pub fn path(self) -> Result<PathBuf> {
        let program = env::current_exe()?;
        let name = format!("cargo-tools-{}", digest(&program));
        let folder = Store::Cache.entry(&name, |folder| {
            for tool in Self::ALL {
                fs_err::os::unix::fs::symlink(&program, folder.join(tool.name()))?;
            }
            Ok(())
        })?;
        Ok(folder.join(self.name()))
    }
}

pub fn digest(value: impl Hash) -> String {
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(value);
    format!("{hash:016x}")
}
