//! The holders of a C++ exception, which either standard library counts out of our sight. They are
//! its handlers and each `exception_ptr`. The last destroys it, after what the others did with it.

use std::mem::transmute;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use crate::events::{self, EdgeKind};
use crate::platform::{interceptor, next, weak_function};

/// The bytes of `_Unwind_Exception`, which begins with a class and lies just before the object.
const UNWIND_HEADER: usize = 32;

struct Library {
    /// One more is the class of what `rethrow_exception` throws, which only points to the object.
    class: u64,
    // Offsets in a caught exception: of its class, and of that pointer.
    class_offset: usize,
    object_offset: usize,
    /// How far before the object its count is.
    count_distance: usize,
    /// The library's function that drops a holder, if it is loaded.
    release: fn() -> Option<usize>,
    /// Whether that takes an `exception_ptr`, and not the object.
    takes_pointer: bool,
}

static GNU: Library = Library {
    class: u64::from_be_bytes(*b"GNUCC++\0"),
    class_offset: 80,
    object_offset: 0,
    count_distance: 128,
    release: || next!("_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv").optional(),
    takes_pointer: true,
};

static LLVM: Library = Library {
    class: u64::from_be_bytes(*b"CLNGC++\0"),
    class_offset: 96,
    object_offset: 8,
    count_distance: 120,
    release: || next!("__cxa_decrement_exception_refcount").optional(),
    takes_pointer: false,
};

fn word(address: usize) -> usize {
    // SAFETY: callers pass only places in the headers of a live exception, by the C++ ABI.
    unsafe { *(address as *const usize) }
}

impl Library {
    fn count(&self, object: usize) -> &AtomicU32 {
        // SAFETY: the caller holds the exception. A wider count has its low half here.
        unsafe { AtomicU32::from_ptr((object - self.count_distance) as _) }
    }

    /// Drops a holder, unless it is the last. The count changes here, so that exactly one is.
    fn drops_early(&self, object: usize, pc: usize) -> bool {
        if object == 0 || !events::checking() {
            return false;
        }
        let count = self.count(object);
        if count.load(Acquire) > 1 {
            events::offer(count.as_ptr() as usize);
        }
        let one_less = |count| (count > 1).then(|| count - 1);
        let is_dropped = count.fetch_update(AcqRel, Acquire, one_less).is_ok();
        if !is_dropped {
            events::observe(count.as_ptr() as usize, EdgeKind::Atomic, pc);
        }
        is_dropped
    }

    /// The object of the exception with this header, if this library threw it.
    fn object(&self, header: usize) -> Option<usize> {
        match (word(header + self.class_offset) as u64).wrapping_sub(self.class) {
            0 => Some(header + self.class_offset + UNWIND_HEADER),
            1 => Some(word(header + self.object_offset)),
            _ => None,
        }
    }
}

/// The object of the innermost handler.
fn caught() -> Option<(&'static Library, usize)> {
    let globals = weak_function!("__cxa_get_globals").filter(|_| events::checking())?();
    let header = Some(word(globals)).filter(|&it| it != 0)?;
    [&GNU, &LLVM]
        .into_iter()
        .find_map(|it| Some((it, it.object(header)?)))
}

interceptor! {
    /// `std::exception_ptr::_M_release`
    fn _ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(pointer: usize) = |real, pc| {
        if !GNU.drops_early(word(pointer), pc) {
            real(pointer);
        }
    }

    fn __cxa_decrement_exception_refcount(object: usize) = |real, pc| {
        // libcxxrt has this function too, and other headers.
        let is_known = object != 0 && word(object - UNWIND_HEADER) as u64 == LLVM.class;
        if !(is_known && LLVM.drops_early(object, pc)) {
            real(object);
        }
    }

    fn __cxa_end_catch() = |real, pc| {
        let Some((library, object)) = caught() else {
            return real();
        };
        let count = library.count(object);
        let Some(release) = (count.load(Acquire) > 1).then(library.release).flatten() else {
            events::observe(count.as_ptr() as usize, EdgeKind::Atomic, pc);
            return real();
        };
        // We hold it meanwhile, or the library might drop the last holder unseen.
        count.fetch_add(1, Relaxed);
        real();
        if !library.drops_early(object, pc) {
            // SAFETY: it takes one address.
            let release = unsafe { transmute::<usize, extern "C" fn(usize)>(release) };
            let mut pointer = object;
            release(if library.takes_pointer { &raw mut pointer as usize } else { object });
        }
    }
}
