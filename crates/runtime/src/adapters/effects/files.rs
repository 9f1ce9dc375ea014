//! The C library's calls on files: they read a path, or use a descriptor.

use std::ffi::c_int;

use super::glibc::size;
use super::{Call, Row, Word, at, rows};
use crate::adapters::libc::{sending, use_descriptor};

const STATUS: Word = size::<libc::stat>();

impl Call {
    fn uses(&self, file: Word) {
        use_descriptor(file as c_int, self.pc);
    }

    fn looks_up(&self, folder: Word, path: Word) {
        self.uses(folder);
        self.read_string(path);
    }

    fn describes_path(&self, path: Word, to: Word, size: Word) {
        self.read_string(path);
        self.filled(to, size);
    }

    fn describes(&self, file: Word, to: Word, size: Word) {
        self.uses(file);
        self.filled(to, size);
    }

    /// An address or an option. `length` may say more than there was room for, so one byte stands for it.
    fn describes_socket(&self, file: Word, to: Word, length: Word) {
        self.describes(file, length, size::<libc::socklen_t>());
        self.filled(to, (at::<u32>(length) as Word).min(1));
    }

    fn forwards(&self, from: Word, to: Word) {
        self.uses(from);
        self.uses(to);
        sending(to as c_int, self.pc);
    }
}

pub static ROWS: &[Row] = rows! { |call|
    Before "access eaccess euidaccess chdir chroot opendir truncate truncate64 chown lchown utime utimes lutimes
            mknod pathconf getxattr lgetxattr setxattr lsetxattr listxattr removexattr ftw ftw64 nftw nftw64 ftok
            shm_unlink sem_unlink canonicalize_file_name" (path) {
        call.read_string(path);
    }
    Before "link" (old new) { [old, new].into_iter().for_each(|it| call.read_string(it)) }
    Before "faccessat fchownat mkfifoat mknodat futimesat inotify_add_watch __openat_2 __openat64_2" (folder path) {
        call.looks_up(folder, path);
    }
    Before "renameat2" (from old to new) {
        call.looks_up(from, old);
        call.looks_up(to, new);
    }
    After "realpath __realpath_chk" (path to room) {
        call.read_string(path);
        call.wrote_string(call.result);
    }
    After "readlink __readlink_chk" (path to room limit) {
        call.read_string(path);
        call.write(to, call.result);
    }
    After "readlinkat" (folder path to room) {
        call.looks_up(folder, path);
        call.write(to, call.result);
    }

    After "stat stat64 lstat lstat64" (path to) { call.describes_path(path, to, STATUS) }
    After "__xstat __xstat64 __lxstat __lxstat64" (version path to) { call.describes_path(path, to, STATUS) }
    After "statvfs statvfs64" (path to) { call.describes_path(path, to, size::<libc::statvfs>()) }
    After "statfs statfs64" (path to) { call.describes_path(path, to, size::<libc::statfs>()) }
    After "fstat fstat64" (file to) { call.describes(file, to, STATUS) }
    After "__fxstat __fxstat64" (version file to) { call.describes(file, to, STATUS) }
    After "fstatvfs fstatvfs64" (file to) { call.describes(file, to, size::<libc::statvfs>()) }
    After "fstatfs fstatfs64" (file to) { call.describes(file, to, size::<libc::statfs>()) }
    After "fstatat fstatat64" (folder path to flags) {
        call.looks_up(folder, path);
        call.filled(to, STATUS);
    }
    After "statx" (folder path flags mask to) {
        call.looks_up(folder, path);
        call.filled(to, size::<libc::statx>());
    }

    Before "lseek lseek64 fsync fdatasync syncfs sync_file_range ftruncate ftruncate64 fallocate fallocate64
            posix_fallocate posix_fallocate64 posix_fadvise posix_fadvise64 readahead fchmod fchown fchdir futimens
            futimes fpathconf fgetxattr fsetxattr flistxattr fremovexattr lockf lockf64 getdents64 ioctl isatty
            tcgetattr tcsetattr tcdrain tcflush bind listen setsockopt inotify_rm_watch timerfd_gettime" (file) {
        call.uses(file);
    }
    After "getsockname getpeername" (file to length) { call.describes_socket(file, to, length) }
    After "getsockopt" (file level name to length) { call.describes_socket(file, to, length) }

    // Edges, for functions whose names are too common to be defined in the runtime.
    Before "sendfile sendfile64" (to from) { call.forwards(from, to) }
    Before "vmsplice" (to) { call.forwards(to, to) }
    Before "tee" (from to) { call.forwards(from, to) }
    Before "splice copy_file_range" (from offset to) { call.forwards(from, to) }
};
