//! The C library's allocator, and its functions that touch the program's memory.

mod aliases;
mod allocator;
mod cookies;
mod descriptors;
mod exceptions;
mod formats;
mod libcxx;
mod libstdcxx;
mod locales;
mod mapping;
mod memory;
mod numbers;
mod operators;
mod paths;
mod piped_streams;
mod queues;
pub mod rings;
mod side_effects;
mod streams;
mod strings;
mod utilities;

pub use aliases::original;
pub use descriptors::{announce_event, duplicate, heard, may_wait, sending};
pub use numbers::{before_system_call, use_descriptor};
pub use strings::length as string_length;

use super::caller::Caller;
use crate::events;
pub use libcxx::excuse_streams;

pub fn start() {
    allocator::start();
    libstdcxx::start();
}

/// An intercepted call whose accesses are checked.
#[derive(Clone, Copy)]
pub struct Call {
    pc: usize,
}

impl Call {
    pub fn read(self, address: usize, size: usize) {
        if address != 0 && size != 0 {
            events::read(address, size, self.pc);
        }
    }

    pub fn write(self, address: usize, size: usize) {
        if address != 0 && size != 0 {
            events::write(address, size, self.pc);
        }
    }

    /// Depends on an object being there, and on nothing that it holds.
    #[inline]
    pub fn touch(self, object: usize) {
        events::touch(object, self.pc);
    }

    fn read_locale(self, category: std::ffi::c_int) {
        super::effects::read_locale(category, self.pc);
    }

    /// Only the start of a large block is written, since the rest may never be used.
    fn zeroed(self, address: usize, size: usize) {
        const WRITTEN: usize = 4096;
        self.write(address, size.min(WRITTEN));
    }
}

/// Lets `accesses` state what the call that returns to `pc` touches, if the program made it.
#[inline(always)]
pub fn check(pc: usize, accesses: impl FnOnce(Call)) {
    let pc = match Caller::at(pc) {
        Caller::Checked => pc,
        Caller::Standard => super::effects::relayed_call().unwrap_or(pc),
        Caller::Runtime | Caller::Unchecked => return,
    };
    accesses(Call { pc });
}
