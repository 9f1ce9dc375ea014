//! The C++ memory resources that have no lock. A program reaches them through their base class, so
//! their relays go in the library's tables of virtual methods.

use std::ffi::CStr;
use std::sync::atomic::AtomicU8;

use super::binding::{Entry, past_relay, relay_to};
use super::{Call, Row, WORD, Word, at, rows};
use crate::events::{self, EdgeKind};
use crate::platform::point_method;

/// Their places in a table, after its two words of type information and the two destructors.
const ALLOCATE: Word = 4;
const DEALLOCATE: Word = 5;

/// libstdc++'s pools are intercepted by name, since they also recycle memory out of our sight.
const METHODS: [(&CStr, Word); 4] = [
    (c"_ZTVNSt3pmr25monotonic_buffer_resourceE", ALLOCATE),
    (c"_ZTVNSt3__13pmr25monotonic_buffer_resourceE", ALLOCATE),
    (c"_ZTVNSt3__13pmr28unsynchronized_pool_resourceE", ALLOCATE),
    (
        c"_ZTVNSt3__13pmr28unsynchronized_pool_resourceE",
        DEALLOCATE,
    ),
];

static ROWS: &[Row] = rows! { |call|
    // Its first field stands for the resource.
    Before "do_allocate do_deallocate" (resource) { call.update(resource + WORD, WORD) }
};

/// From whoever sets the default resource to whoever gets it.
static DEFAULT: AtomicU8 = AtomicU8::new(0);

impl Call {
    pub fn set_default_resource(&self) {
        events::offer(DEFAULT.as_ptr() as usize);
    }

    pub fn got_default_resource(&self) {
        events::observe(DEFAULT.as_ptr() as usize, EdgeKind::Atomic, self.pc);
    }
}

/// Call this when a checked module has been loaded.
pub fn bind_methods() {
    for (name, index) in METHODS {
        // SAFETY: the name ends in a NUL. The executable may have the one copy that counts.
        let table = unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) } as Word;
        if table == 0 {
            // SAFETY: it drops the message of the failure.
            unsafe { libc::dlerror() };
            continue;
        }
        let slot = table + index * WORD;
        let method = at::<usize>(slot);
        if past_relay(method) == method
            && let Some(relay) = relay_to(method, Entry::new(&ROWS[0], |_| true))
        {
            // SAFETY: the slot is in a table of a loaded module, and the relay leads to its method.
            if !unsafe { point_method(slot as usize, relay) } {
                super::binding::warn_of_refusal();
            }
        }
    }
}
