//! Logical ordering, locksets and access histories of the fastracer data-race detector.
