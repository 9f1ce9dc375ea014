//! The calls that clang emits, as libomp's ABI defines them.

mod regions;
mod synchronisation;
mod taskloop;
mod tasks;

/// The address of a construct's source location, which most calls take first.
type Location = usize;
/// The library's number for the calling thread.
type Thread = i32;
