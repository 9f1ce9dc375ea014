//! What GNU's prebuilt C++ library does out of our sight to memory that checked code uses too.

use std::mem::transmute;

use crate::events;
use crate::platform::{interceptor, weak_function};

/// Fills the classic locale's tables for `widen` and `narrow`. The library fills them on first use
/// with no lock, on purpose, so `std::endl` or `std::regex` in two tasks would race.
pub fn start() -> Option<()> {
    type Method = extern "C" fn(usize) -> usize;
    // SAFETY: each of these functions takes one address.
    let method = |it| unsafe { transmute::<extern "C" fn() -> usize, Method>(it) };
    let locale = weak_function!("_ZNSt6locale7classicEv")?();
    let facet = method(weak_function!(
        "_ZSt9use_facetISt5ctypeIcEERKT_RKSt6locale"
    )?)(locale);
    method(weak_function!("_ZNKSt5ctypeIcE13_M_widen_initEv")?)(facet);
    method(weak_function!("_ZNKSt5ctypeIcE14_M_narrow_initEv")?)(facet);
    Some(())
}

/// The last holder of an exception destroys it, after what the others did with it.
fn dropping_exception(object: usize) {
    if object != 0 && events::checking() {
        // The byte before the object belongs to the library's header.
        events::release(object - 1);
        events::acquire(object - 1);
    }
}

/// The object of the innermost handler, if it came from `std::rethrow_exception`.
fn rethrown_exception() -> Option<usize> {
    const CLASS_OFFSET: usize = 80;
    const DEPENDENT_CLASS: u64 = u64::from_be_bytes(*b"GNUCC++\x01");
    let globals = weak_function!("__cxa_get_globals")?();
    // SAFETY: the C++ ABI lays out the list of caught exceptions, and the class of each. One of
    // this class begins with its object.
    unsafe {
        let header = *(globals as *const usize);
        (header != 0 && *((header + CLASS_OFFSET) as *const u64) == DEPENDENT_CLASS)
            .then(|| *(header as *const usize))
    }
}

interceptor! {
    /// `std::exception_ptr::_M_release`
    fn _ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(pointer: *const usize) = |real, _| {
        // SAFETY: an `exception_ptr` is the address of its object.
        dropping_exception(unsafe { *pointer });
        real(pointer)
    }

    fn __cxa_end_catch() = |real, _| {
        dropping_exception(rethrown_exception().unwrap_or(0));
        real()
    }

    /// `std::pmr::synchronized_pool_resource::do_allocate`
    fn _ZNSt3pmr26synchronized_pool_resource11do_allocateEmm(
        pool: usize, size: usize, alignment: usize
    ) -> usize = |real, _| {
        let block = real(pool, size, alignment);
        events::fresh(block, size);
        block
    }
}
