//! The runtime's way to the process's one [`Reporter`].
//!
//! Call these functions from any thread, with interceptors bypassed.

mod guest;
mod modules;

use std::io::Write;
use std::sync::atomic::AtomicU64;
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use fastracer_report::Reporter;
pub use fastracer_report::options::{Engine, Options, Split};
pub use fastracer_report::raw::{
    RawAccess, RawFrame, RawLock, RawMemory, RawRace, RawSpawn, Totals,
};

const BAD_OPTIONS_STATUS: i32 = 2;

static OPTIONS: OnceLock<Options> = OnceLock::new();
static REPORTER: Mutex<Option<Reporter>> = Mutex::new(None);

/// Reads the options. A bad one ends the process.
pub fn start() {
    guest::visit(|| {
        let started = Options::from_environment("", "")
            .and_then(|options| Reporter::new(OPTIONS.get_or_init(|| options).clone()));
        match started {
            Ok(reporter) => {
                *REPORTER.lock().unwrap_or_else(PoisonError::into_inner) = Some(reporter)
            }
            Err(error) => {
                let _ = writeln!(std::io::stderr(), "fastracer: {error}");
                exit(BAD_OPTIONS_STATUS);
            }
        }
    });
}

/// The options, or their defaults before [`start`].
pub fn options() -> &'static Options {
    static DEFAULTS: LazyLock<Options> = LazyLock::new(Options::default);
    OPTIONS.get().unwrap_or_else(|| &DEFAULTS)
}

/// Reports a new pair of raw sites. The caller adds each occurrence to the counter, this one too.
pub fn race(race: RawRace) -> &'static AtomicU64 {
    static UNREPORTED: AtomicU64 = AtomicU64::new(0);
    with_reporter(|reporter| {
        let count = reporter.race(&race);
        if reporter.must_halt() {
            exit(reporter.finish(&Totals::default(), true).unwrap_or(0));
        }
        count
    })
    .unwrap_or(&UNREPORTED)
}

/// Adds a warning, once for each kind and message.
pub fn warn(kind: &str, message: &str, stack: Vec<usize>, incomplete: bool) {
    with_reporter(|reporter| reporter.warn(kind, message, &stack, incomplete));
}

/// Names a lock that has no symbol, such as an OpenMP critical section.
pub fn name_lock(address: usize, name: String) {
    with_reporter(|reporter| reporter.name_lock(address, name));
}

/// Writes the summary and the files, and returns the exit status to force. It may be called again.
pub fn finish(totals: Totals, cut_short: bool) -> Option<i32> {
    with_reporter(|reporter| reporter.finish(&totals, cut_short)).flatten()
}

/// Starts an empty report in the child of a fork.
pub fn after_fork() {
    if let Ok(mut reporter) = REPORTER.try_lock() {
        std::mem::forget(std::mem::replace(
            &mut *reporter,
            Reporter::new(options().clone()).ok(),
        ));
    }
}

fn with_reporter<T>(work: impl FnOnce(&mut Reporter) -> T) -> Option<T> {
    guest::visit(|| {
        let mut modules = modules::loaded();
        modules[0].path = std::env::current_exe().unwrap_or_default();
        let mut reporter = REPORTER.lock().unwrap_or_else(PoisonError::into_inner);
        let reporter = reporter.as_mut()?;
        reporter.set_modules(modules);
        Some(work(reporter))
    })
    .flatten()
}

fn exit(status: i32) -> ! {
    loop {
        // SAFETY: ends the process, past any wrapper of `_exit`.
        unsafe { libc::syscall(libc::SYS_exit_group, status) };
    }
}
