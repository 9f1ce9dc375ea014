//! The executable and the shared libraries that are loaded now.

use std::ffi::{CStr, OsStr, c_int, c_void};
use std::os::unix::ffi::OsStrExt;

use fastracer_report::raw::RawModule;

/// Takes the loader's lock, so call it with no lock of ours held. The executable's path is empty.
pub fn loaded() -> Vec<RawModule> {
    let mut modules: Vec<RawModule> = Vec::new();
    // SAFETY: `add` gets the vector that it expects, and only during this call.
    unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut modules).cast()) };
    modules
}

unsafe extern "C" fn add(
    info: *mut libc::dl_phdr_info,
    _size: usize,
    modules: *mut c_void,
) -> c_int {
    // SAFETY: the loader passes a valid record, and `loaded` passes its vector.
    let (info, modules) = unsafe { (&*info, &mut *modules.cast::<Vec<RawModule>>()) };
    // SAFETY: the record holds a string, and as many headers as it counts.
    let (name, headers) = unsafe {
        (
            CStr::from_ptr(info.dlpi_name),
            std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()),
        )
    };
    let bias = info.dlpi_addr as usize;
    let segments = headers
        .iter()
        .filter(|header| header.p_type == libc::PT_LOAD);
    let start = segments.clone().map(|header| header.p_vaddr).min();
    let end = segments.map(|header| header.p_vaddr + header.p_memsz).max();
    if let (Some(start), Some(end)) = (start, end) {
        modules.push(RawModule {
            path: OsStr::from_bytes(name.to_bytes()).into(),
            bias,
            addresses: bias.wrapping_add(start as usize)..bias.wrapping_add(end as usize),
        });
    }
    0
}
