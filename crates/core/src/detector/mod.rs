//! The one place that decides: a [`Task`] takes every event of a run, and [`grade`] every pair of
//! accesses that conflict. The runtime and the tests' replay both come through here.

mod access;
mod context;
mod dependence;
mod edges;
mod fast_lists;
mod fast_path;
mod grade;
mod holdings;
mod initialisers;
mod position;
mod relations;
mod sections;
pub mod simd;
mod task;
mod threads;
mod waits;
mod words;

pub use access::{Access, Answer, Marks};
pub use context::{Context, Edge, EdgeKind, Finding};
pub use edges::Atomic;
pub use fast_path::{Change, Probe};
pub use grade::{Grade, grade};
pub use holdings::Holdings;
pub use position::{Position, Positions};
pub use relations::{Inquiry, Relations, Source};
pub use sections::Request;
pub use task::{Inheritance, Task, Wait};
pub use threads::Lasting;
pub use words::Effect;
