//! The events that shape the task graph: spawns, joins, iterations, releases and acquires.

mod group;
mod iteration;
mod message;
mod scope;
mod task;

pub use group::Group;
pub use iteration::{SpareNode, Step};
pub(crate) use message::Sending;
pub use message::{Message, Precision};
pub use scope::Scope;
pub use task::Task;
