//! The in-process runtime of the fastracer data-race detector.
//!
//! The compilers' `hooks` and the `adapters` turn a program into `events`. Those drive the core's
//! rules over the `shadow` of its memory, and hand races to `reporting`.

pub mod adapters;
pub mod events;
pub mod platform;
pub mod reporting;
mod thread;
