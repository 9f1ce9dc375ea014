//! What is remembered of the accesses to a location, and how a new access is judged against it.
//!
//! A location is eight bytes. Its history is an immutable list of entries plus a *tag*, which is
//! the iteration of the newest ones. Neighbours that a loop treats alike so share one list.

mod entry;
mod lossy;
mod overflow;
mod pair;
mod prune;
mod record;
mod retainer;
mod short;
mod team;
mod tidy;
mod word;

pub use entry::{Draft, Drafts, Entry, Kind, Label};
pub(crate) use short::ShortRecord;

pub use pair::Pair;
pub(crate) use pair::Waiting;
pub use prune::prune;
pub use record::{Detail, Doubt};
pub(crate) use record::{Outcome, Scratch, first, guard, may_hide_race, record};
pub use retainer::Retainer;
pub(crate) use team::join_team;
pub(crate) use tidy::settled;
pub use tidy::{compact, make_shareable};
pub use word::{BaseTable, Bases, Moment, Word, Words};
