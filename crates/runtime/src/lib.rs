//! The in-process runtime of the fastracer data-race detector.

pub mod reporting;
