//! Notices the calls by which a process changes the world around it.
//!
//! A call that goes unnoticed does no harm, since a launcher that repeats a process unasked also
//! confines it. The calls here that are harmless keep working under that confinement.

use std::ffi::{CStr, c_char, c_int};
use std::mem::MaybeUninit;

use libc::{AT_FDCWD, FILE, O_ACCMODE, O_CREAT, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY};

use super::paths::read_path;
use crate::platform::{interceptor, preface};
use crate::reporting::side_effects::{Effect, UNCONFINED_MODE, may_be_confined, note, watch};

/// Writing to these changes nothing that lasts.
const SINKS: [&CStr; 6] = [
    c"/dev/null",
    c"/dev/stdout",
    c"/dev/stderr",
    c"/dev/tty",
    c"/dev/fd/1",
    c"/dev/fd/2",
];
const INPUTS: [&CStr; 4] = [c"/dev/stdin", c"/dev/fd/0", c"/proc/self/fd/0", c"/dev/tty"];

/// libomp makes such an object in each process, to notice a second copy of itself.
const LIBOMP_OBJECT: &[u8] = b"/__KMP_REGISTERED_LIB";

fn text<'a>(string: *const c_char) -> &'a CStr {
    if string.is_null() {
        return c"";
    }
    // SAFETY: the program passed it as a string, for the time of its call.
    unsafe { CStr::from_ptr(string) }
}

/// The `S_IF*` type of a file, if it exists. An empty path names `folder` itself.
fn file_type(folder: c_int, path: &CStr) -> Option<u32> {
    let mut status = MaybeUninit::<libc::stat>::uninit();
    let (path, place) = (path.as_ptr(), status.as_mut_ptr());
    // SAFETY: the status is read only once the call has filled it.
    unsafe {
        let error = libc::syscall(
            libc::SYS_newfstatat,
            folder,
            path,
            place,
            libc::AT_EMPTY_PATH,
        );
        (error == 0).then(|| status.assume_init().st_mode & libc::S_IFMT)
    }
}

fn writes(flags: c_int) -> bool {
    flags & (O_ACCMODE | O_CREAT | O_TRUNC) != O_RDONLY
}

fn effect_of_opening(folder: c_int, path: &CStr, flags: c_int) -> Option<Effect> {
    if writes(flags) && SINKS.contains(&path) {
        return None;
    }
    if INPUTS.contains(&path) {
        return Some(Effect::Input);
    }
    match file_type(folder, path) {
        Some(libc::S_IFIFO) => Some(Effect::Pipe),
        _ if !writes(flags) => None,
        Some(libc::S_IFCHR | libc::S_IFBLK) => Some(Effect::Pipe),
        // Fortran opens its input so. A write to it is noticed by itself.
        Some(libc::S_IFREG) if flags & (O_ACCMODE | O_TRUNC) == O_RDWR => None,
        None if flags & O_CREAT == 0 => None,
        _ => Some(Effect::File),
    }
}

/// Returns the descriptor to use instead, for a sink that confinement would refuse.
fn opening(folder: c_int, path: *const c_char, flags: c_int, pc: usize) -> Option<c_int> {
    read_path(folder, path as usize, pc);
    watch(|| effect_of_opening(folder, text(path), flags));
    (may_be_confined() && writes(flags) && SINKS.contains(&text(path))).then(|| {
        let (null, flags) = (SINKS[0].as_ptr(), O_RDWR | flags & libc::O_CLOEXEC);
        // SAFETY: the path is a string.
        unsafe { libc::syscall(libc::SYS_openat, AT_FDCWD, null, flags, UNCONFINED_MODE) as c_int }
    })
}

/// A stream's writes cannot be seen, so any mode that allows them counts.
fn flags_of(mode: *const c_char) -> c_int {
    match text(mode).to_bytes() {
        [b'r', rest @ ..] if !rest.contains(&b'+') => O_RDONLY,
        _ => O_WRONLY | O_CREAT,
    }
}

pub fn reading(file: c_int) {
    watch(|| (file == libc::STDIN_FILENO).then_some(Effect::Input));
}

pub fn writing(file: c_int) {
    let is_file = || file > libc::STDERR_FILENO && file_type(file, c"") == Some(libc::S_IFREG);
    watch(|| is_file().then_some(Effect::File));
}

interceptor! {
    fn open | open64 | __open_2 | __open64_2 (path: *const c_char, flags: c_int, mode: u32) -> c_int =
    |real, pc| {
        opening(AT_FDCWD, path, flags, pc).unwrap_or_else(|| real(path, flags, mode))
    }

    fn openat | openat64 (folder: c_int, path: *const c_char, flags: c_int, mode: u32) -> c_int =
    |real, pc| {
        opening(folder, path, flags, pc).unwrap_or_else(|| real(folder, path, flags, mode))
    }

    fn fopen | fopen64 (path: *const c_char, mode: *const c_char) -> *mut FILE = |real, pc| {
        match opening(AT_FDCWD, path, flags_of(mode), pc) {
            // SAFETY: the mode is the program's string.
            Some(sink) => unsafe { libc::fdopen(sink, mode) },
            None => real(path, mode),
        }
    }

    fn freopen | freopen64 (path: *const c_char, mode: *const c_char, stream: *mut FILE) -> *mut FILE =
    |real, pc| {
        let Some(sink) = opening(AT_FDCWD, path, flags_of(mode), pc) else {
            let stream = real(path, mode, stream);
            if !stream.is_null() {
                // SAFETY: the stream has just been opened.
                crate::adapters::process::redirected(unsafe { libc::fileno(stream) });
            }
            return stream;
        };
        // SAFETY: the stream is the program's, and the sink is ours.
        unsafe {
            libc::fflush(stream);
            libc::dup2(sink, libc::fileno(stream));
            libc::syscall(libc::SYS_close, sink);
        }
        stream
    }

    fn shm_open(name: *const c_char, flags: c_int, mode: u32) -> c_int = |real, _| {
        if !text(name).to_bytes().starts_with(LIBOMP_OBJECT) {
            note(Effect::SharedMemory);
        } else if may_be_confined() && flags & O_CREAT != 0 {
            // A run that ends early would leave the real one behind.
            // SAFETY: the name is a string.
            return unsafe { libc::syscall(libc::SYS_memfd_create, name, libc::MFD_CLOEXEC) as c_int };
        }
        real(name, flags, mode)
    }

    fn posix_spawn @ "GLIBC_2.15" | posix_spawnp @ "GLIBC_2.15" (
        pid: usize, path: usize, actions: usize, attributes: usize, words: usize, variables: usize
    ) -> c_int = |real, _| {
        note(Effect::Process);
        real(pid, path, actions, attributes, words, variables)
    }
}

preface! {
    tmpfile | tmpfile64 = |_| {
        note(Effect::File);
    }
    socket = |_| {
        note(Effect::Socket);
    }
    system | popen = |_| {
        note(Effect::Process);
    }
    shmget | sem_open = |_| {
        note(Effect::SharedMemory);
    }
    kill = |pid| {
        crate::adapters::process::before_signal();
        watch(|| (pid as u32 != std::process::id()).then_some(Effect::Signal));
    }
}
