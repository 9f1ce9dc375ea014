//! Which accesses exclude each other, and which critical sections hand data on.

mod footprint;
mod hand_off;
mod held;
mod loan;
mod lockset;

pub use footprint::{Footprint, Span};
pub use hand_off::LockRecord;
pub use held::Held;
pub use loan::Loan;
pub use lockset::{Guard, Hold, Lockset};
