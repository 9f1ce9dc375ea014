//! The in-process runtime of the fastracer data-race detector.
//!
//! The compilers' `hooks` and the `adapters` turn a program into `events`. Those drive the core's
//! rules over the `shadow` of its memory, and hand races to `reporting`.

pub mod adapters;
mod check;
mod engines;
pub mod events;
mod heap;
mod hooks;
mod limits;
pub mod platform;
mod protocols;
pub mod reporting;
mod shadow;
mod sites;
mod spin;
mod thread;
