//! The items that gfortran's library reads and writes in I/O statements.

use super::caller::Caller;
use crate::events::{self, Mode, Op};
use crate::platform::interceptor;

type Access = fn(address: usize, size: usize, pc: usize);

fn touch(access: Access, address: usize, size: usize, pc: usize) {
    if size > 0 && Caller::at(pc) == Caller::Checked {
        access(address, size, pc);
    }
}

fn touch_array(op: Op, descriptor: usize, pc: usize) {
    if Caller::at(pc) == Caller::Checked {
        super::effects::access_array(descriptor, op, pc);
    }
}

/// The library's output functions jump to its input functions, which would then seem to be called
/// by the program.
fn output(real: impl FnOnce()) {
    let mode = events::set_mode(Mode::Library);
    real();
    events::set_mode(mode);
}

// A name that ends in `_write` is for an output statement, which reads the variable.
interceptor! {
    fn _gfortran_transfer_integer_write | _gfortran_transfer_real_write
        | _gfortran_transfer_logical_write (statement: usize, item: usize, kind: u32) = |real, pc| {
        touch(events::read, item, kind as usize, pc);
        output(|| real(statement, item, kind))
    }
    fn _gfortran_transfer_integer | _gfortran_transfer_real | _gfortran_transfer_logical
        (statement: usize, item: usize, kind: u32) = |real, pc| {
        touch(events::write, item, kind as usize, pc);
        real(statement, item, kind)
    }
    fn _gfortran_transfer_complex_write(statement: usize, item: usize, kind: u32) = |real, pc| {
        touch(events::read, item, 2 * kind as usize, pc);
        output(|| real(statement, item, kind))
    }
    fn _gfortran_transfer_complex(statement: usize, item: usize, kind: u32) = |real, pc| {
        touch(events::write, item, 2 * kind as usize, pc);
        real(statement, item, kind)
    }
    fn _gfortran_transfer_character_write(statement: usize, item: usize, length: usize) = |real, pc| {
        touch(events::read, item, length, pc);
        output(|| real(statement, item, length))
    }
    fn _gfortran_transfer_character(statement: usize, item: usize, length: usize) = |real, pc| {
        touch(events::write, item, length, pc);
        real(statement, item, length)
    }
    fn _gfortran_transfer_array_write(statement: usize, array: usize, kind: u32, length: usize) = |real, pc| {
        touch_array(Op::Read, array, pc);
        output(|| real(statement, array, kind, length))
    }
    fn _gfortran_transfer_array(statement: usize, array: usize, kind: u32, length: usize) = |real, pc| {
        touch_array(Op::Write, array, pc);
        real(statement, array, kind, length)
    }
}
