//! The state of a thread.

pub static UNSTARTED: u8 = 0;
