//! Writes the tables of embedded files that `src/assets.rs` includes.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::Result;

pub fn write_table(package: &Path, runtime: &[PathBuf], out: &Path) -> Result<()> {
    for (kind, table) in [
        ("include", "headers.rs"),
        ("cmake", "cmake.rs"),
        ("rust", "rust.rs"),
    ] {
        let folder = package.join(kind);
        println!("cargo::rerun-if-changed={}", folder.display());
        fs_err::write(
            out.join(table),
            bundle(kind, &folder, &files_under(&folder)?)?,
        )?;
    }
    let pass = package.join("pass");
    println!("cargo::rerun-if-changed={}", pass.display());
    let pass = bundle("pass", &pass, &files_under(&pass)?)?;
    fs_err::write(out.join("pass.rs"), pass)?;
    let runtime = bundle("runtime", out, runtime)?;
    fs_err::write(out.join("runtime.rs"), runtime)?;
    Ok(())
}

/// A `Bundle` expression, named after its contents.
fn bundle(kind: &str, root: &Path, files: &[PathBuf]) -> Result<String> {
    let mut hasher = DefaultHasher::new();
    let mut entries = String::new();
    for path in files {
        let name = path.strip_prefix(root)?;
        (name, fs_err::read(path)?).hash(&mut hasher);
        writeln!(entries, "({name:?}, include_bytes!({path:?})),")?;
    }
    let digest = hasher.finish();
    Ok(format!(
        "Bundle {{ name: \"{kind}-{digest:016x}\", files: &[\n{entries}] }}\n"
    ))
}

fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs_err::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
