//! A mutex guards accesses, and orders nothing.

use std::sync::LockResult;

use fastracer_support::events::{Library, Sharing, name};

use super::guard::{Held, guard, lock, takes};

lock!(Mutex, try_lock);
guard!(mut MutexGuard);

impl<T: ?Sized> Mutex<T> {
    takes!(lock, try_lock, MutexGuard, Sharing::Exclusive);
}
