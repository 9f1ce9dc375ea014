//! Mapped memory is fresh when it comes, and its history is dropped when it goes.

use std::ffi::c_int;

use crate::events;
use crate::platform::{PAGE_SIZE, interceptor};

const FAILED: usize = usize::MAX;

fn fresh_pages(address: usize, size: usize) -> usize {
    if address != FAILED && address.is_multiple_of(PAGE_SIZE) {
        let size = size.checked_next_multiple_of(PAGE_SIZE);
        if let Some(size) = size.filter(|&size| address.checked_add(size).is_some()) {
            events::fresh(address, size);
        }
    }
    address
}

interceptor! {
    fn mmap | mmap64 (
        hint: usize, size: usize, protection: c_int, flags: c_int, file: c_int, offset: i64
    ) -> usize = |real, _| {
        fresh_pages(real(hint, size, protection, flags, file, offset), size)
    }

    fn munmap(address: usize, size: usize) -> c_int = |real, _| {
        fresh_pages(address, size);
        real(address, size)
    }

    fn mremap(old: usize, old_size: usize, size: usize, flags: c_int, hint: usize) -> usize =
    |real, _| {
        fresh_pages(old, old_size);
        fresh_pages(real(old, old_size, size, flags, hint), size)
    }
}
