//! The C and mathematics libraries: the arguments that their functions fill, and the state that
//! makes some of them unsafe in threads. The busiest functions are in [`crate::adapters::libc`].

use std::ffi::c_int;
use std::sync::LazyLock;

use libc::{LC_COLLATE, LC_MONETARY, LC_NUMERIC, LC_TIME};
use rustc_hash::FxHashMap;

use super::binding::Entry;
use super::hidden::*;
use super::{Call, Row, Word, at, files, int, rows, tables, wide};
use crate::adapters::libc::{heard, string_length};
use crate::adapters::openmp::is_in_simd_loop;
use crate::events::Op;

pub fn entry(symbol: &str) -> Option<Entry> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Row>> = LazyLock::new(|| {
        let names = |row: &'static Row| row.names.split_ascii_whitespace().map(move |it| (it, row));
        let tables = [ROWS, files::ROWS, wide::ROWS, tables::ROWS];
        tables.into_iter().flatten().flat_map(names).collect()
    });
    let is_of = |it: &str| {
        [
            "libc.so",
            "libm.so",
            "libc-2.",
            "libm-2.",
            "librt",
            "linux-vdso",
        ]
        .iter()
        .any(|start| it.starts_with(start))
    };
    Some(Entry::new(BY_NAME.get(symbol)?, is_of))
}

unsafe extern "C" {
    static signgam: c_int;
}

const INT: Word = 4;
const LONG: Word = 8;
const TIME: Word = size::<libc::timespec>();
const DATE: Word = size::<libc::tm>();
const GENERATOR: Word = 24;

pub const fn size<T>() -> Word {
    size_of::<T>() as Word
}

impl Call {
    /// For a function that returns a negative `int` if it fails.
    pub fn filled(&self, address: Word, size: Word) {
        if self.has_succeeded() {
            self.write(address, size);
        }
    }

    /// Compilers make this call of a sine and a cosine, with temporaries in the caller's frame. The
    /// iterations of a `simd` loop share that frame.
    fn sine_and_cosine(&self, results: [Word; 2], size: Word) {
        if !is_in_simd_loop() {
            results.into_iter().for_each(|it| self.write(it, size));
        }
    }

    /// A result of the library's own, which the next call overwrites.
    fn returned<T>(&self) {
        self.write(self.result, size::<T>());
    }
}

static ROWS: &[Row] = rows! { |call|
    Before "frexp frexpf frexpl remquo remquof remquol lgamma_r lgammaf_r lgammal_r" (number) { call.write(number, INT) }
    Before "modff" (whole) { call.write(whole, 4) }
    Before "modf" (whole) { call.write(whole, 8) }
    Before "modfl" (whole) { call.write(whole, 10) }
    Before "sincosf" (sine cosine) { call.sine_and_cosine([sine, cosine], 4) }
    Before "sincos" (sine cosine) { call.sine_and_cosine([sine, cosine], 8) }
    Before "sincosl" (sine cosine) { call.sine_and_cosine([sine, cosine], 10) }
    Before "lgamma lgammaf lgammal gamma gammaf gammal" () { call.write(&raw const signgam as Word, INT) }

    Before "drand48 lrand48 mrand48 srand48 seed48 lcong48" () { call.change(&DRAND48) }
    Before "drand48_r lrand48_r mrand48_r" (state result) {
        call.update(state, GENERATOR);
        call.write(result, LONG);
    }
    Before "erand48_r nrand48_r jrand48_r" (seed state result) {
        call.update(seed, 6);
        call.write(result, LONG);
    }
    Before "srand48_r seed48_r lcong48_r" (seed state) { call.write(state, GENERATOR) }
    Before "random_r" (state result) {
        call.update(state, 2 * LONG);
        call.write(result, INT);
    }
    Before "srandom_r" (seed state) { call.update(state, 2 * LONG) }
    After "getrandom" (to room flags) { call.write(to, call.result) }
    After "getentropy" (to count) { call.filled(to, count) }
    Before "arc4random_buf" (to count) { call.write(to, count) }

    Before "getenv secure_getenv" (name) {
        call.read_string(name);
        call.consult(&ENVIRONMENT);
    }
    Before "setenv" (name value replaces) {
        call.read_string(name);
        call.read_string(value);
        // SAFETY: the name is the program's string.
        match int(replaces) == 0 && name != 0 && unsafe { !libc::getenv(name as _).is_null() } {
            true => call.consult(&ENVIRONMENT),
            false => call.change(&ENVIRONMENT),
        }
    }
    Before "putenv unsetenv clearenv" () { call.change(&ENVIRONMENT) }
    Before "tzset system" () { call.consult(&ENVIRONMENT) }
    After "setlocale" (category name) {
        match name != 0 && call.result != 0 {
            true => call.change_locale(category as c_int),
            false => call.consult_locale(category as c_int),
        }
    }
    Before "localeconv" () {
        call.consult_locale(LC_NUMERIC);
        call.consult_locale(LC_MONETARY);
    }
    Before "atof" (text) {
        call.read(text, 1);
        call.consult_locale(LC_NUMERIC);
    }
    Before "strtold" (text end) {
        call.read(text, 1);
        call.write(end, LONG);
        call.consult_locale(LC_NUMERIC);
    }
    Before "strtoimax strtoumax __isoc23_strtoimax __isoc23_strtoumax strtod_l strtof_l strtold_l
            wcstod wcstof wcstold wcstol wcstoll wcstoul wcstoull" (text end) {
        call.read(text, 1);
        call.write(end, LONG);
    }
    After "strxfrm" (to from room) {
        call.read_string(from);
        call.write(to, room.min(call.result + 1));
        call.consult_locale(LC_COLLATE);
    }

    After "__xpg_strerror_r" (error to room) {
        if room > 0 {
            call.wrote_string(to);
        }
    }
    After "strerror_r" (error to room) {
        if call.result == to && room > 0 {
            call.wrote_string(to);
        }
    }
    After "getcwd __getcwd_chk inet_ntop tmpnam tmpnam_r ctermid ttyname ptsname getlogin"
    (a b c d) {
        call.wrote_string(call.result);
    }
    After "strfromd strfromf" (to room format) { call.write(to, room.min(int(call.result) + 1)) }
    After "confstr" (name to room) { call.write(to, room.min(call.result)) }
    After "gcvt" (digits to) { call.wrote_string(to) }
    After "gethostname getdomainname" (to room) { call.filled(to, room.min(1)) }
    After "strlcpy" (to from room) {
        call.read_string(from);
        call.write(to, room.min(call.result + 1));
    }
    Before "swab" (from to count) {
        call.read(from, count & !1);
        call.write(to, count & !1);
    }
    Before "perror" (text) { call.read_string(text) }
    Before "strverscmp" (left right) { [left, right].into_iter().for_each(|it| call.read(it, 1)) }
    Before "ecvt" (digits point sign) {
        call.change(&DIGITS);
        [point, sign].into_iter().for_each(|it| call.write(it, INT));
    }
    Before "fcvt" (digits point sign) {
        call.change(&MORE_DIGITS);
        [point, sign].into_iter().for_each(|it| call.write(it, INT));
    }
    Before "qecvt" () { call.change(&LONG_DIGITS) }
    Before "qfcvt" () { call.change(&MORE_LONG_DIGITS) }
    // It ends the path where its last part began.
    After "dirname" (path) {
        if call.result == path {
            call.write(path + string_length(path as usize, usize::MAX) as Word, 1);
        }
    }
    // The next call may overwrite the entry. The stream's first byte stands for its position.
    Before "readdir readdir64 rewinddir seekdir" (folder) { call.update(folder, 1) }
    Before "l64a" () { call.change(&BASE_64) }
    Before "getopt __posix_getopt getopt_long getopt_long_only" () { call.change(&OPTIONS) }

    After "getpwnam getpwuid" (key) { call.returned::<libc::passwd>() }
    After "getgrnam getgrgid" (key) { call.returned::<libc::group>() }
    Before "getpwent setpwent endpwent" () { call.change(&USERS) }
    Before "getgrent setgrent endgrent" () { call.change(&GROUPS) }
    After "gethostbyname gethostbyname2 gethostbyaddr gethostent" (a b c) { call.returned::<libc::hostent>() }
    After "getservbyname getservbyport getservent" (a b) { call.returned::<libc::servent>() }
    After "getprotobyname getprotobynumber getprotoent" (a) { call.returned::<libc::protoent>() }
    After "getnetbyname getnetbyaddr getnetent" (a b) { call.returned::<libc::netent>() }
    After "getspnam getspent" (key) { call.returned::<libc::spwd>() }
    After "getmntent" (stream) { call.returned::<libc::mntent>() }
    After "getutent getutxent getutid getutxid getutline getutxline" (key) { call.returned::<libc::utmpx>() }
    After "ether_aton" (text) { call.returned::<[u8; 6]>() }
    After "ether_ntoa getpass cuserid" (a) { call.wrote_string(call.result) }
    After "getdate" (text) { call.returned::<libc::tm>() }
    After "getpwnam_r getpwuid_r" (key entry buffer room result) {
        call.write(result, LONG);
        if at::<Word>(result) != 0 {
            call.write(entry, size::<libc::passwd>());
            call.write(buffer, 1);
        }
    }
    After "getgrnam_r getgrgid_r" (key entry buffer room result) {
        call.write(result, LONG);
        if at::<Word>(result) != 0 {
            call.write(entry, size::<libc::group>());
            call.write(buffer, 1);
        }
    }
    After "getaddrinfo" (node service hints result) {
        call.read_string(node);
        call.read_string(service);
        call.filled(result, LONG);
    }
    After "getnameinfo" (address length host host_room service service_room flags) {
        for (to, room) in [(host, host_room), (service, service_room)] {
            if int(call.result) == 0 && int(room) > 0 {
                call.wrote_string(to);
            }
        }
    }
    After "inet_aton" (text to) {
        call.read_string(text);
        if int(call.result) != 0 {
            call.write(to, 4);
        }
    }
    After "inet_pton" (family text to) {
        call.read_string(text);
        if int(call.result) == 1 {
            call.write(to, if int(family) == libc::AF_INET as Word { 4 } else { 16 });
        }
    }

    Before "time" (to) { call.write(to, LONG) }
    After "gettimeofday" (to zone) { call.filled(to, TIME) }
    After "clock_gettime clock_getres" (clock to) { call.filled(to, TIME) }
    After "timespec_get" (to base) { call.filled(to, TIME) }
    Before "times" (to) { call.write(to, size::<libc::tms>()) }
    Before "mktime timegm timelocal" (date) { call.update(date, DATE) }
    After "strptime" (text format date) {
        if call.result != 0 {
            call.date_fields(Op::Write, date, format, string_length(format as usize, usize::MAX) as Word);
        }
        call.read(text, 1);
        call.read_string(format);
        call.consult_locale(LC_TIME);
    }
    After "getrusage" (who to) { call.filled(to, size::<libc::rusage>()) }
    After "getrlimit getrlimit64" (resource to) { call.filled(to, size::<libc::rlimit>()) }
    After "uname" (to) { call.filled(to, size::<libc::utsname>()) }
    After "sysinfo" (to) { call.filled(to, size::<libc::sysinfo>()) }
    After "getloadavg" (to room) { call.write(to, int(call.result) * LONG) }
    After "pipe pipe2" (ends flags) { call.filled(ends, 2 * INT) }
    After "socketpair" (family kind protocol ends) { call.filled(ends, 2 * INT) }
    After "getgroups" (room to) { call.write(to, int(call.result).min(int(room)) * INT) }
    After "sigprocmask pthread_sigmask" (how set old) {
        call.read(set, LONG);
        if int(call.result) == 0 {
            call.write(old, LONG);
        }
    }
    After "pthread_key_create tss_create" (key destructor) { call.write(key, INT) }
    After "backtrace" (to room) { call.write(to, int(call.result) * LONG) }
    After "wait" (status) { call.filled(status, INT) }
    After "waitpid" (child status options) {
        if int(call.result) > 0 {
            call.write(status, INT);
        }
    }
    After "fgetpos fgetpos64" (stream to) { call.filled(to, LONG) }
    Before "sigemptyset sigfillset" (set) { call.write(set, LONG) }
    Before "sigaddset sigdelset" (set) { call.update(set, LONG) }
    Before "sigismember" (set) { call.read(set, LONG) }

    // An edge, for functions whose names are too common to be defined in the runtime.
    After "aio_error aio_error64 aio_return aio_return64" (request) { heard(at(request), call.pc) }
};
