//! Links the runtime into a program, so that each process has exactly one.
//!
//! An executable holds the runtime and exports its symbols. A shared library depends on the shared
//! runtime. The executable also takes that library's soname, so the loader finds the dependency
//! already met and never maps a second copy.
//!
//! The flags are for gcc or clang, not for the linker itself.

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::Result;

use crate::assets::RUNTIME;
use crate::process::joined;
use crate::store::Store;

const SONAME: &str = env!("FASTRACER_SONAME");

/// The runtime forwards to the libraries whose functions it defines, so they are needed even when
/// they satisfy no reference.
pub const KEEP_LIBRARIES: &str = "-Wl,--no-as-needed";

/// Flags that go after the program's own inputs, whose definitions then win over the runtime's.
pub fn executable_flags() -> Result<Vec<OsString>> {
    let folder = RUNTIME.unpack(Store::Cache)?;
    let mut flags = to_linker([
        folder.join("fastracer.o").into(),
        joined("--dynamic-list=", folder.join("fastracer.exports")),
        format!("-soname={SONAME}").into(),
    ]);
    flags.extend([KEEP_LIBRARIES, "-lpthread", "-ldl", "-lm"].map(OsString::from));
    Ok(flags)
}

/// Flags that go before a shared library's own inputs, so that the runtime's definitions win over
/// those of the libraries that it wraps.
pub fn library_flags() -> Result<Vec<OsString>> {
    let folder = RUNTIME.unpack(Store::Data)?;
    Ok(to_linker([
        "--no-as-needed".into(),
        folder.join(SONAME).into(),
        "-rpath=$ORIGIN".into(),
        joined("-rpath=", folder),
    ]))
}

/// Puts the shared runtime beside `library`, so that the two can be moved to another machine.
pub fn copy_beside(library: &Path) -> Result<()> {
    if !library.is_file() {
        return Ok(());
    }
    let copy = std::path::absolute(library)?.with_file_name(SONAME);
    let contents = fs_err::read(RUNTIME.unpack(Store::Data)?.join(SONAME))?;
    if fs_err::read(&copy).is_ok_and(|present| present == contents) {
        return Ok(());
    }
    // A running program may have the old copy mapped, so it is replaced and not overwritten.
    let draft = tempfile::Builder::new()
        .permissions(PermissionsExt::from_mode(0o755))
        .tempfile_in(copy.with_file_name(""))?;
    fs_err::write(draft.path(), contents)?;
    draft.persist(copy)?;
    Ok(())
}

/// Unlike `-Wl,`, this keeps commas in paths; unlike a plain input, it is not subject to `-x`.
fn to_linker(words: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let pairs = words.into_iter().map(|word| ["-Xlinker".into(), word]);
    pairs.flatten().collect()
}
