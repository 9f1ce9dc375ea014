//! Checks one access.
//!
//! What an access does to a cell depends only on the cell's state and on where and when the access
//! is made. So the [`fast`] path replays a transition from the thread's cache, and only the
//! [`slow`] path asks the core. Where epochs are too short for that to pay, cells hold [`words`].

mod cached_words;
mod engine;
pub mod fast;
mod fast_words;
pub mod freed;
mod holder;
pub mod ranges;
mod resolve;
pub mod slow;
pub mod strides;
mod sweep;
pub mod watch;
mod words;
