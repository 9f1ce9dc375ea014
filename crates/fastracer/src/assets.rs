//! The files that the commands carry inside them.

use std::path::PathBuf;

use anyhow::Result;

use crate::store::Store;

/// A tree of files, whose name changes with its contents.
pub struct Bundle {
    pub name: &'static str,
    pub files: &'static [(&'static str, &'static [u8])],
}

/// Everything in the package's `include` folder.
pub static HEADERS: Bundle = include!(concat!(env!("OUT_DIR"), "/headers.rs"));

/// The runtime as an object and as a shared library, and the list of its symbols.
pub static RUNTIME: Bundle = include!(concat!(env!("OUT_DIR"), "/runtime.rs"));

/// The sources of the compiler plugins.
pub static PASS: Bundle = include!(concat!(env!("OUT_DIR"), "/pass.rs"));

/// What `find_package(fastracer)` reads.
pub static CMAKE_PACKAGE: Bundle = include!(concat!(env!("OUT_DIR"), "/cmake.rs"));

/// The sources of what checked Rust programs link.
pub static RUST: Bundle = include!(concat!(env!("OUT_DIR"), "/rust.rs"));

impl Bundle {
    /// Returns the folder that holds the files.
    pub fn unpack(&self, store: Store) -> Result<PathBuf> {
        store.entry(self.name, |folder| {
            for (name, contents) in self.files {
                let path = folder.join(name);
                fs_err::create_dir_all(path.parent().unwrap_or(folder))?;
                fs_err::write(path, contents)?;
            }
            Ok(())
        })
    }
}
