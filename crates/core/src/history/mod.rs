//! What is remembered of the accesses to a location, and how a new access is judged against it.
//!
//! A location is eight bytes. Its history is an immutable list of entries plus a *tag*, which is
//! the iteration of the newest ones. Neighbours that a loop treats alike so share one list.

mod brief;
mod entry;
mod keeper;
mod overflow;
mod pair;
mod record;
mod terse;
mod tidy;

pub use brief::Brief;
pub use entry::{Draft, Drafts, Entry, Kind, Label};
pub use keeper::Keeper;
pub(crate) use keeper::Stamp;
pub use pair::Pair;
pub use record::{Detail, Doubt, Outcome, Scratch, first, record};
pub use tidy::{compact, settled};
