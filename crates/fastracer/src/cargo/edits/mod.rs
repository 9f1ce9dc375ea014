//! Adds calls of our adapters to the crates that implement tasks and locks.
//!
//! rustc compiles a mirror of such a package: links to its files, but for a few edited copies. An
//! edit names a function or an `impl` and adds to it, so one table serves many releases, and every
//! line keeps its number. The crate's API and the user's files stay as they are.

mod crossbeam;
mod locks;
mod mirror;
mod rayon;
mod rayon_core;
mod source;
mod thread_local;
mod tokio;

use std::hash::Hash;

pub use mirror::Mirror;

/// A package that needs edits.
struct Package {
    name: &'static str,
    /// The oldest release that the edits fit.
    since: [u32; 2],
    edits: fn() -> Vec<Edit>,
    /// Whether a release that they do not fit is refused. Otherwise its atomics are taken as they are.
    is_essential: bool,
}

/// Of those with one name, the oldest is first.
const PACKAGES: [Package; 11] = [
    rayon_core::PACKAGE,
    rayon::PACKAGE,
    locks::LOCK_API,
    locks::PARKING_LOT,
    locks::PARKING_LOT_13,
    locks::DASHMAP,
    crossbeam::EPOCH,
    crossbeam::DEQUE,
    crossbeam::UTILS,
    thread_local::PACKAGE,
    tokio::PACKAGE,
];

/// Changes whenever an edit does.
pub fn fingerprint() -> impl Hash {
    PACKAGES.map(|package| (package.name, package.since, (package.edits)()))
}

#[derive(Hash)]
struct Edit {
    /// Relative to the package's `src`.
    file: &'static str,
    /// Tokens in the headers of nested items, outermost first, with `/` between them. The edit
    /// applies to every item that matches. If this is empty, it applies to the file.
    item: String,
    change: Change,
    /// Some releases lack the item, and need no such edit.
    is_optional: bool,
}

/// The code is on one line.
#[derive(Hash)]
enum Change {
    /// Code for the start of the item's braces.
    Begin(String),
    /// Code for before and after the item's braces, which become an inner block.
    Wrap(String, String),
    /// Tokens within the item, and the code that replaces them.
    Replace(&'static str, String),
    /// Code for the end of the file.
    Append(String),
}

const LIBRARY_MODE: &str = "let __library = fastracer_support::events::Library::enter();";
const HOOKS: &str = "fastracer_support::hooks";

impl Edit {
    fn new(file: &'static str, item: impl Into<String>, change: Change) -> Self {
        Self {
            file,
            item: item.into(),
            change,
            is_optional: false,
        }
    }

    fn begin(file: &'static str, item: impl Into<String>, code: impl Into<String>) -> Self {
        Self::new(file, item, Change::Begin(code.into()))
    }

    /// Runs `code`, and then the function's own body in library mode.
    fn unchecked(file: &'static str, item: impl Into<String>, code: &str) -> Self {
        Self::begin(file, item, format!("{code} {LIBRARY_MODE}"))
    }

    /// Passes the function's body, as a closure, to a call that `opening` begins.
    fn through(file: &'static str, item: impl Into<String>, opening: &str) -> Self {
        Self::new(
            file,
            item,
            Change::Wrap(format!("{opening} ||"), ")".into()),
        )
    }

    /// For a builder's function that takes the hook `name`, which has these parameters.
    fn hook(file: &'static str, item: impl Into<String>, name: &str, parameters: &str) -> Self {
        let code = format!(
            "{HOOKS}::register(); let {name} = move |{parameters}| \
                 {{ let __running = {HOOKS}::Running::begin(); {name}({parameters}) }};"
        );
        Self::begin(file, item, code)
    }

    fn optional(self) -> Self {
        Self {
            is_optional: true,
            ..self
        }
    }
}
