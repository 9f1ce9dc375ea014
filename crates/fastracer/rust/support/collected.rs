//! The items that a chunk of a parallel iterator has collected.
//!
//! If an item panics, its iteration drops those that earlier iterations made. They are logically
//! parallel to it, yet no schedule has a race: in another chunk they would not be its to drop.

use std::mem::{self, needs_drop};
use std::ops::{Deref, DerefMut};

use crate::events::{self, Ignoring};

/// Hold the result while dropping `count` collected items.
#[inline]
pub fn dropping<T>(count: usize) -> Option<Ignoring> {
    (count > 0 && needs_drop::<T>() && std::thread::panicking()).then(|| {
        events::warn(
            c"unchecked-drop",
            c"a panic dropped the items that a parallel iterator had collected, and what their \
              destructors accessed was not checked",
        );
        Ignoring::begin()
    })
}

/// A chunk's vector.
pub struct Collected<T>(Vec<T>);

impl<T> Collected<T> {
    #[inline]
    pub fn new(items: Vec<T>) -> Self {
        Self(items)
    }

    #[inline]
    pub fn into_vec(mut self) -> Vec<T> {
        mem::take(&mut self.0)
    }
}

impl<T> Deref for Collected<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Collected<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T> Drop for Collected<T> {
    fn drop(&mut self) {
        let _ignoring = dropping::<T>(self.0.len());
        self.0.clear();
    }
}
