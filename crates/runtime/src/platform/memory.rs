//! Pages for the runtime itself. These are raw system calls, which no interceptor sees.

use std::ptr::NonNull;

pub const PAGE_SIZE: usize = 4096;

/// Maps zeroed pages, which cost nothing until they are written.
pub fn map_zeroed(size: usize) -> Option<NonNull<u8>> {
    let protection = (libc::PROT_READ | libc::PROT_WRITE) as usize;
    let flags = (libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE) as usize;
    // SAFETY: an anonymous mapping at an address of the kernel's choice disturbs nothing.
    let address = unsafe {
        libc::syscall(
            libc::SYS_mmap,
            0usize,
            size,
            protection,
            flags,
            -1isize,
            0usize,
        )
    };
    if address == -1 {
        return None;
    }
    NonNull::new(address as *mut u8)
}

/// # Safety
/// The pages come from [`map_zeroed`], and nothing uses them again.
pub unsafe fn unmap(address: NonNull<u8>, size: usize) {
    // SAFETY: the caller gives the pages up.
    unsafe { libc::syscall(libc::SYS_munmap, address.as_ptr(), size) };
}

/// Returns whole pages to the system. They stay mapped, and read as zero. Returns false if they
/// may be unchanged, as after `mlockall`.
///
/// # Safety
/// The pages come from [`map_zeroed`], and zero is a valid value for all that they hold.
pub unsafe fn discard(address: NonNull<u8>, size: usize) -> bool {
    let advice = libc::MADV_DONTNEED as usize;
    // SAFETY: the caller gives the contents up.
    super::keeping_errno(|| unsafe {
        libc::syscall(libc::SYS_madvise, address.as_ptr(), size, advice) == 0
    })
}

/// Gives pages memory of their own, as writing to each would. Kernels before 5.14 do nothing.
pub fn populate(address: NonNull<u8>, size: usize) {
    let advice = libc::MADV_POPULATE_WRITE as usize;
    // SAFETY: this changes no contents.
    super::keeping_errno(|| unsafe {
        libc::syscall(libc::SYS_madvise, address.as_ptr(), size, advice)
    });
}
