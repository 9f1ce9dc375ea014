//! The logical order of a run: nodes, the links between them, and questions about epochs.

mod clock_map;
mod knowledge;
mod node;
mod query;
mod time;

pub use knowledge::Knowledge;
pub use node::Node;
pub use query::{Epoch, EpochRef, Order, Point};
pub use time::Time;
