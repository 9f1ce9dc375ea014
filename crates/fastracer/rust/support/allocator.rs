//! A program's own global allocator.

use std::alloc::{GlobalAlloc, Layout};

use crate::events::Library;

unsafe extern "C" {
    safe fn __fastracer_allocated(address: *mut u8, size: usize);
    safe fn __fastracer_freed(address: *mut u8);
}

/// Runs an allocator in library mode, so that its locks and counters order nothing, and announces
/// its blocks as fresh. Freeing is not checked: the standard library frees by counts that we
/// cannot see.
pub struct Announced<A: 'static>(pub &'static A);

fn announce(block: *mut u8, size: usize) -> *mut u8 {
    if !block.is_null() {
        __fastracer_allocated(block, size);
    }
    block
}

// SAFETY: each method passes its arguments to the same method of an allocator.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Announced<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let _library = Library::enter();
        // SAFETY: the contract is the same.
        announce(unsafe { self.0.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let _library = Library::enter();
        // SAFETY: the contract is the same.
        announce(unsafe { self.0.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let _library = Library::enter();
        __fastracer_freed(block);
        // SAFETY: the contract is the same.
        unsafe { self.0.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let _library = Library::enter();
        __fastracer_freed(block);
        // SAFETY: the contract is the same.
        let moved = unsafe { self.0.realloc(block, layout, size) };
        if moved.is_null() {
            announce(block, layout.size());
        }
        announce(moved, size)
    }
}
