//! The program's variables that gfortran's library reads and writes in I/O statements.
//!
//! The layouts are those of `libgfortran.so.5`, which gfortran has used since version 8.

use std::slice;

use super::caller::Caller;
use crate::events::{self, Mode};
use crate::platform::interceptor;

type Access = fn(address: usize, size: usize, pc: usize);

/// The state of a `read` or `write` statement.
#[repr(C)]
struct Statement {
    flags: u32,
    other_fields: [usize; 8],
    /// Null unless the internal file is an array.
    internal_array: usize,
    format_and_advance: [usize; 4],
    internal_file: usize,
    internal_length: usize,
}

const HAS_INTERNAL_FILE: u32 = 1 << 14;

#[repr(C)]
struct Array {
    base: usize,
    offset: isize,
    element_size: usize,
    version: i32,
    rank: u8,
    type_and_attribute: [u8; 3],
    span: isize,
    dimensions: [Dimension; 0],
}

#[repr(C)]
struct Dimension {
    stride: isize,
    lower: isize,
    upper: isize,
}

fn touch(access: Access, address: usize, size: usize, pc: usize) {
    if size > 0 && Caller::at(pc) == Caller::Checked {
        access(address, size, pc);
    }
}

fn touch_internal_file(access: Access, statement: *const Statement, pc: usize) {
    // SAFETY: the program passes a whole statement, and has set the fields that its flags name.
    unsafe {
        if (*statement).flags & HAS_INTERNAL_FILE != 0 && (*statement).internal_array == 0 {
            touch(
                access,
                (*statement).internal_file,
                (*statement).internal_length,
                pc,
            );
        }
    }
}

fn touch_array(access: Access, array: *const Array, pc: usize) {
    // SAFETY: a descriptor is followed by one dimension for each rank.
    let (base, size, dimensions) = unsafe {
        let first = (&raw const (*array).dimensions).cast::<Dimension>();
        let dimensions = slice::from_raw_parts(first, (*array).rank.into());
        ((*array).base, (*array).element_size, dimensions)
    };
    if base != 0 && Caller::at(pc) == Caller::Checked {
        touch_section(
            &|address, size| access(address, size, pc),
            base,
            size,
            dimensions,
        );
    }
}

fn touch_section(
    access: &dyn Fn(usize, usize),
    base: usize,
    size: usize,
    dimensions: &[Dimension],
) {
    let Some((last, inner)) = dimensions.split_last() else {
        return access(base, size);
    };
    let count = last.upper - last.lower + 1;
    if inner.is_empty() && last.stride == 1 && count > 0 {
        return access(base, size * count as usize);
    }
    for index in 0..count {
        let start = base.wrapping_add_signed(index * last.stride * size as isize);
        touch_section(access, start, size, inner);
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
    fn _gfortran_st_write(statement: *const Statement) = |real, pc| {
        touch_internal_file(events::write, statement, pc);
        real(statement)
    }
    fn _gfortran_st_read(statement: *const Statement) = |real, pc| {
        touch_internal_file(events::read, statement, pc);
        real(statement)
    }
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
    fn _gfortran_transfer_array_write(statement: usize, array: *const Array, kind: u32, length: usize) = |real, pc| {
        touch_array(events::read, array, pc);
        output(|| real(statement, array, kind, length))
    }
    fn _gfortran_transfer_array(statement: usize, array: *const Array, kind: u32, length: usize) = |real, pc| {
        touch_array(events::write, array, pc);
        real(statement, array, kind, length)
    }
}
