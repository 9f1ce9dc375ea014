//! One adapter per runtime: each turns that runtime's calls into [`crate::events`].

/// Runs once, in library mode, before any checked code.
pub fn start() {
    crate::platform::resolve_all();
}

/// Runs, in library mode, whenever the constructor at `_pc` of a checked object file does.
pub fn module_loaded(_pc: usize) {}
