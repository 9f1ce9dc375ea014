//! What `cargo fastracer` links into every checked Rust program: safe forms of the events in
//! `fastracer/events.h`, and the adapters that the edited crates call.
//!
//! The user's own compiler builds this crate, without instrumentation. Generic and inline functions
//! are instrumented all the same, in the crate that uses them; `#[inline(never)]` ones never are.

#![feature(auto_traits, negative_impls, specialization)]
#![allow(incomplete_features)]

pub mod allocator;
pub mod annotations;
pub mod carry;
pub mod collected;
pub mod crossbeam;
pub mod events;
mod hidden;
pub mod hooks;
pub mod plan;
pub mod pool;
pub mod raw_lock;
pub mod task;
pub mod tokio;
