//! An initialiser precedes every call that finds its work done.

use std::fmt;
use std::sync::OnceState;

use fastracer_support::events::{Library, name};

pub struct Once(std::sync::Once);

#[deprecated(note = "the `Once::new()` function is now preferred")]
#[allow(clippy::declare_interior_mutable_const)]
pub const ONCE_INIT: Once = Once::new();

impl Once {
    #[must_use]
    #[inline]
    #[allow(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self(std::sync::Once::new())
    }

    #[track_caller]
    pub fn call_once<F: FnOnce()>(&self, initialiser: F) {
        let library = Library::enter();
        let mut initialiser = Some(initialiser);
        self.0
            .call_once(|| library.initialise(name(self), initialiser.take().unwrap()));
        library.acquire(name(self));
        // An unused initialiser is dropped in the caller's mode.
        drop(library);
    }

    pub fn call_once_force<F: FnOnce(&OnceState)>(&self, initialiser: F) {
        let library = Library::enter();
        let mut initialiser = Some(initialiser);
        self.0.call_once_force(|state| {
            library.initialise(name(self), || initialiser.take().unwrap()(state));
        });
        library.acquire(name(self));
        drop(library);
    }

    pub fn is_completed(&self) -> bool {
        let library = Library::enter();
        let completed = self.0.is_completed();
        match completed {
            true => library.acquire(name(self)),
            false => library.poll(),
        }
        completed
    }

    pub fn wait(&self) {
        let library = Library::enter();
        self.0.wait();
        library.acquire(name(self));
    }

    pub fn wait_force(&self) {
        let library = Library::enter();
        self.0.wait_force();
        library.acquire(name(self));
    }
}

impl fmt::Debug for Once {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// `edge` gives it a name that its value, which may be another `OnceLock`, does not share.
pub struct OnceLock<T> {
    real: std::sync::OnceLock<T>,
    edge: u8,
}

impl<T> OnceLock<T> {
    #[must_use]
    #[inline]
    pub const fn new() -> Self {
        Self {
            real: std::sync::OnceLock::new(),
            edge: 0,
        }
    }

    #[inline]
    pub fn get(&self) -> Option<&T> {
        let library = Library::enter();
        let value = self.real.get();
        match value {
            Some(_) => library.acquire(name(&self.edge)),
            None => library.poll(),
        }
        value
    }

    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.real.get_mut()
    }

    pub fn wait(&self) -> &T {
        let library = Library::enter();
        let value = self.real.wait();
        library.acquire(name(&self.edge));
        value
    }

    pub fn set(&self, value: T) -> Result<(), T> {
        let mut value = Some(value);
        self.get_or_init(|| value.take().unwrap());
        value.map_or(Ok(()), Err)
    }

    #[inline]
    pub fn get_or_init<F: FnOnce() -> T>(&self, initialiser: F) -> &T {
        let mut initialiser = Some(initialiser);
        let library = Library::enter();
        let edge = name(&self.edge);
        let value = self
            .real
            .get_or_init(|| library.initialise(edge, initialiser.take().unwrap()));
        library.acquire(edge);
        value
    }

    pub fn into_inner(self) -> Option<T> {
        self.real.into_inner()
    }

    pub fn take(&mut self) -> Option<T> {
        self.real.take()
    }
}

impl<T> Default for OnceLock<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> From<T> for OnceLock<T> {
    fn from(value: T) -> Self {
        Self {
            real: value.into(),
            edge: 0,
        }
    }
}

impl<T: Clone> Clone for OnceLock<T> {
    fn clone(&self) -> Self {
        self.get().cloned().map_or_else(Self::new, Self::from)
    }
}

impl<T: PartialEq> PartialEq for OnceLock<T> {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Eq> Eq for OnceLock<T> {}

impl<T: fmt::Debug> fmt::Debug for OnceLock<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(formatter, "OnceLock", self.get())
    }
}

pub(super) fn describe(
    formatter: &mut fmt::Formatter<'_>,
    kind: &str,
    value: Option<&impl fmt::Debug>,
) -> fmt::Result {
    match value {
        Some(value) => formatter.debug_tuple(kind).field(value).finish(),
        None => formatter
            .debug_tuple(kind)
            .field(&format_args!("<uninit>"))
            .finish(),
    }
}
