//! The fastracer commands. This library serves the package's binaries, and is not a stable API.

mod assets;
mod check;
pub mod cli;
mod compiler;
mod openmp;
mod pass;
mod process;
mod runtime;
mod store;
mod tbb;
