//! References to nodes that live as long as the process.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A node that is never freed. Two are equal if they are the same node.
pub struct Node<T: 'static>(&'static T);

impl<T> Node<T> {
    pub fn new(value: T) -> Self {
        Self(Box::leak(Box::new(value)))
    }

    pub fn get(self) -> &'static T {
        self.0
    }

    pub fn id(self) -> usize {
        std::ptr::from_ref(self.0).addr()
    }
}

impl<T> Clone for Node<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Node<T> {}

impl<T> PartialEq for Node<T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> Deref for Node<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
    }
}

/// An atomic `Option<Node<T>>`.
pub struct Link<T: 'static>(AtomicPtr<T>, PhantomData<Node<T>>);

impl<T> Default for Link<T> {
    fn default() -> Self {
        Self(AtomicPtr::default(), PhantomData)
    }
}

impl<T> Link<T> {
    pub fn get(&self) -> Option<Node<T>> {
        // SAFETY: only `set` stores here, a static reference, and its release pairs with this load.
        unsafe { self.0.load(Ordering::Acquire).as_ref() }.map(Node)
    }

    pub fn set(&self, node: Node<T>) {
        self.0
            .store(std::ptr::from_ref(node.0).cast_mut(), Ordering::Release);
    }
}

/// A panic ends a checked program, so poison means nothing here.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits a moment for another thread, which may have lost its processor.
pub fn back_off(tries: &mut u32) {
    *tries += 1;
    if *tries < 200 {
        std::hint::spin_loop()
    } else {
        std::thread::yield_now()
    }
}

pub fn incremented(counter: u32) -> u32 {
    counter
        .checked_add(1)
        .expect("one task made more than 2^32 spawns and joins")
}
