//! `std::sync`. `Arc` and the atomics are inline, so the real ones are fully instrumented.

pub use ::std::sync::*;

mod barrier;
mod condvar;
mod guard;
mod lazy_lock;
pub mod mpsc;
mod mutex;
mod once;
mod rwlock;

pub use barrier::{Barrier, BarrierWaitResult};
pub use condvar::Condvar;
pub use lazy_lock::LazyLock;
pub use mutex::{Mutex, MutexGuard};
#[allow(deprecated)]
pub use once::{ONCE_INIT, Once, OnceLock};
pub use rwlock::{RwLock, RwLockReadGuard, RwLockWriteGuard};
