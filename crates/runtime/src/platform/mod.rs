//! All that the runtime knows of the processor, of Linux and of glibc.

mod intercept;
mod memory;
pub mod modules;
mod thread;
mod x86_64;

pub use intercept::{Next, libc_wins_lookup, resolve_all};
pub(crate) use intercept::{interceptor, next};
pub use memory::{discard, map_zeroed, unmap};
pub use thread::{stack_bounds, thread_local_blocks, yield_now};
pub use x86_64::*;
