//! A reader-writer lock guards two accesses unless both hold it shared.

use std::sync::LockResult;

use fastracer_support::events::{Library, Sharing, name};

use super::guard::{Held, guard, lock, takes};

lock!(RwLock, try_read);
guard!(RwLockReadGuard);
guard!(mut RwLockWriteGuard);

impl<T: ?Sized> RwLock<T> {
    takes!(read, try_read, RwLockReadGuard, Sharing::Shared);
    takes!(write, try_write, RwLockWriteGuard, Sharing::Exclusive);
}

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    pub fn downgrade(guard: Self) -> RwLockReadGuard<'a, T> {
        let (lock, real) = guard.0.leave();
        let library = Library::enter();
        let real = std::sync::RwLockWriteGuard::downgrade(real);
        RwLockReadGuard(Held::new(&library, lock, Sharing::Shared, real))
    }
}
