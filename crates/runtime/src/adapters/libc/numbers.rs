//! A descriptor's number is data: closing or replacing it races with its use, which may then reach
//! another file.
//!
//! Many calls make descriptors, so a number's history is dropped as it is closed. A use that comes
//! too late then shows by failing.

use std::ffi::c_int;
use std::sync::atomic::AtomicU64;

use super::check;
use crate::adapters::process::is_checked_process;
use crate::events;
use crate::platform::interceptor;

/// Higher numbers are not checked.
const NUMBERS: usize = 4096;

/// For each number, a word that its uses read, and one that its latest closing wrote.
#[unsafe(export_name = "__fastracer_hidden_file_descriptors")]
static WORDS: [[AtomicU64; 2]; NUMBERS] = [const { [const { AtomicU64::new(0) }; 2] }; NUMBERS];

/// Programs replace the standard streams under each other on purpose.
fn words(file: c_int) -> Option<[usize; 2]> {
    let words = WORDS
        .get(file as usize)
        .filter(|_| file > libc::STDERR_FILENO)?;
    Some(words.each_ref().map(|word| word.as_ptr() as usize))
}

/// Runs `real`, which uses `file` and returns a negative number if it fails.
pub fn using<T: Default + PartialOrd>(file: c_int, pc: usize, real: impl FnOnce() -> T) -> T {
    let Some([used, closed]) = words(file) else {
        return real();
    };
    check(pc, |call| call.read(used, 1));
    let result = real();
    if result < T::default() && std::io::Error::last_os_error().raw_os_error() == Some(libc::EBADF)
    {
        forget_uses(file, used);
        check(pc, |call| call.read(closed, 1));
    }
    result
}

/// Like [`using`], for a call whose result does not tell whether `file` was open.
pub fn use_descriptor(file: c_int, pc: usize) {
    if let Some([used, closed]) = words(file) {
        let is_open = || super::descriptors::status_of(file).is_some();
        check(pc, |call| {
            call.read(if is_open() { used } else { closed }, 1)
        });
    }
}

/// A call on a number that is not open must not count against the next descriptor that gets it.
fn forget_uses(file: c_int, used: usize) {
    if super::descriptors::status_of(file).is_none() {
        events::fresh(used, size_of::<u64>());
    }
}

pub fn closing(file: c_int, pc: usize) {
    // The child of a `vfork` has numbers of its own, but its parent's history.
    let Some([used, closed]) = words(file).filter(|_| is_checked_process()) else {
        return;
    };
    if super::descriptors::status_of(file).is_none() {
        return check(pc, |call| call.read(closed, 1));
    }
    check(pc, |call| call.write(used, 1));
    forget(file);
    check(pc, |call| call.write(closed, 1));
}

/// `dup2` is about to give the open number `file` another meaning. Its history goes on.
pub fn replacing(file: c_int, pc: usize) {
    if let Some([used, _]) = words(file).filter(|_| is_checked_process())
        && super::descriptors::status_of(file).is_some()
    {
        check(pc, |call| call.write(used, 1));
    }
}

/// The number is about to be free.
pub fn forget(file: c_int) {
    if let Some([used, _]) = words(file) {
        events::fresh(used, size_of::<[u64; 2]>());
    }
}

/// The same, for a system call that the program makes itself.
pub fn before_system_call(number: std::ffi::c_long, first: usize) {
    if number == libc::SYS_close {
        forget(first as c_int);
    }
}

interceptor! {
    fn closedir(folder: *mut libc::DIR) -> c_int = |real, _| {
        if !folder.is_null() {
            // SAFETY: the program passed it as an open folder.
            forget(unsafe { libc::dirfd(folder) });
        }
        real(folder)
    }
}
