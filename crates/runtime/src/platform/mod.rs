//! All that the runtime knows of the processor, of Linux and of glibc.

mod glibc;
mod intercept;
mod jumps;
mod linkage;
mod local;
mod machine_code;
mod memory;
pub mod modules;
mod rebind;
mod signals;
mod thread;
mod unwind;
mod variadic;
mod vectors;
mod word_calls;
mod x86_64;

pub use glibc::*;
pub use intercept::{Next, libc_wins_lookup, resolve_all};
pub(crate) use intercept::{interceptor, next};
pub use jumps::JUMP_BUFFER_SPARE;
pub(crate) use jumps::{detour, preface};
use linkage::IMPORT_RELOCATIONS;
pub(crate) use linkage::weak_function;
pub(crate) use local::local_word;
pub use machine_code::{calls_any, result_is_unused};
pub use memory::{PAGE_SIZE, discard, map_zeroed, populate, unmap};
pub use rebind::{Exports, Imports};
pub use signals::*;
pub use thread::{
    fence_all_threads, keeping_errno, register_for_fences, stack_bounds, thread_local_blocks,
    yield_now,
};
pub use unwind::{find_return_address, frame_end, function_at, on_unwind};
pub use variadic::Arguments;
pub(crate) use variadic::variadic_entry_point;
pub use vectors::replace_run;
pub use word_calls::call_with_words;
pub use x86_64::*;
