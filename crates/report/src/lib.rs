//! Options, symbolisation and reports of the fastracer data-race detector.
