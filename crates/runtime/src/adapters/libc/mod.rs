//! The C library's allocator, and its functions that touch the program's memory.

mod allocator;
mod mapping;
mod memory;
mod operators;

use super::caller::Caller;
use crate::events;

/// An intercepted call whose accesses are checked.
#[derive(Clone, Copy)]
struct Call {
    pc: usize,
}

impl Call {
    fn read(self, address: usize, size: usize) {
        if address != 0 && size != 0 {
            events::read(address, size, self.pc);
        }
    }

    fn write(self, address: usize, size: usize) {
        if address != 0 && size != 0 {
            events::write(address, size, self.pc);
        }
    }
}

/// Lets `accesses` state what the call that returns to `pc` touches, if the program made it.
#[inline(always)]
fn check(pc: usize, accesses: impl FnOnce(Call)) {
    if Caller::at(pc).is_program() {
        accesses(Call { pc });
    }
}
