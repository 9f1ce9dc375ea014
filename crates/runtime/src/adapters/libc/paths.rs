//! The calls that make, change or remove a file by its name.

use std::ffi::c_int;

use libc::AT_FDCWD;

use super::strings::UNLIMITED;
use super::{check, use_descriptor};
use crate::platform::interceptor;
use crate::reporting::side_effects::{Effect, note};

/// A relative path starts at the descriptor `folder`.
pub fn read_path(folder: c_int, path: usize, pc: usize) {
    if path != 0 {
        check(pc, |call| _ = call.read_string(path, UNLIMITED));
    }
    use_descriptor(folder, pc);
}

fn changing(paths: &[(c_int, usize)], pc: usize) {
    note(Effect::File);
    paths
        .iter()
        .for_each(|&(folder, path)| read_path(folder, path, pc));
}

// Further arguments are only passed on, as whole words.
interceptor! {
    fn creat | creat64 | mkdir | mkfifo | remove | unlink | rmdir | chmod
        (path: usize, mode: usize) -> c_int = |real, pc| {
        changing(&[(AT_FDCWD, path)], pc);
        real(path, mode)
    }

    fn mkdirat | unlinkat | fchmodat | utimensat
        (folder: c_int, path: usize, a: usize, b: usize) -> c_int = |real, pc| {
        changing(&[(folder, path)], pc);
        real(folder, path, a, b)
    }

    fn rename | symlink (old: usize, new: usize) -> c_int = |real, pc| {
        changing(&[(AT_FDCWD, old), (AT_FDCWD, new)], pc);
        real(old, new)
    }

    fn symlinkat(old: usize, folder: c_int, new: usize) -> c_int = |real, pc| {
        changing(&[(AT_FDCWD, old), (folder, new)], pc);
        real(old, folder, new)
    }

    fn renameat | linkat (from: c_int, old: usize, to: c_int, new: usize, flags: usize) -> c_int =
    |real, pc| {
        changing(&[(from, old), (to, new)], pc);
        real(from, old, to, new, flags)
    }

    fn mkstemp | mkstemp64 | mkostemp | mkostemp64 | mkstemps | mkdtemp
        (template: usize, a: usize) -> usize = |real, pc| {
        note(Effect::File);
        check(pc, |call| call.wrote_string(template));
        real(template, a)
    }
}
