//! Random programs and schedules, and a slow, obvious oracle to compare detectors with.
//!
//! [`generate`] makes a program, [`schedule`] runs it into a trace, and [`oracle`] and [`replay`]
//! each give the trace's racing pairs of lines.

mod generate;
mod oracle;
mod program;
mod replay;
mod schedule;
mod seeds;

use std::collections::BTreeSet;

pub use fastrand::Rng;
pub use generate::{Constructs, generate};
pub use oracle::oracle;
pub use program::{Access, Block, Event, Statement, Trace};
pub use replay::{Limits, Verdict, replay};
pub use schedule::schedule;
pub use seeds::for_each_varied_trace;

/// Pairs of lines, the lower first.
pub type Races = BTreeSet<(u32, u32)>;
