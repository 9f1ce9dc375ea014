//! The calls that gcc, g++ and gfortran emit, as libgomp's ABI defines them.

mod regions;
mod synchronisation;
mod target;
mod tasks;

/// An outlined construct, which takes its shared and captured variables as one block.
type Body = extern "C" fn(data: usize);
