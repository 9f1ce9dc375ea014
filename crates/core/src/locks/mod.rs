//! Which accesses exclude each other, and which critical sections hand data on.

mod hand_off;
mod held;
mod loan;
mod lockset;

pub use hand_off::{Footprint, LockRecord, Span};
pub use held::Held;
pub use loan::Loan;
pub use lockset::{Guard, Hold, Lockset};
