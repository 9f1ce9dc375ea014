//! What calls into prebuilt libraries do to the program's memory, as tables with a row for each
//! function. The accesses are charged to the caller's line.
//!
//! The runtime defines none of these functions, so a program links and probes for them as it would
//! without us. [`binding`] points the imports of checked modules at relays instead.

mod area;
mod binding;
mod blas;
mod buffers;
mod call;
mod convention;
mod dates;
mod fftw;
mod fftw_legacy;
mod files;
mod filesystem;
mod gfortran;
mod glib;
mod glibc;
mod hidden;
mod lapack;
mod libcxx;
mod libstdcxx;
mod linked;
mod namelists;
mod origin;
mod qt;
mod resources;
mod statements;
mod streams;
mod tables;
mod wide;

pub use binding::{bind, imports_if_checked, is_checked, past_relay, unbind};
pub use gfortran::extent_of_variable;
pub use hidden::read_locale;
pub use origin::relayed_call;
pub use resources::bind_methods;

use crate::events::Op;
use call::{Call, Shape};

/// An argument or a result. It is signed, for the sake of counts and increments.
type Word = isize;
const WORD: Word = size_of::<Word>() as Word;

/// More than any function in the tables has.
const MOST_ARGUMENTS: usize = 24;
type Words = [Word; MOST_ARGUMENTS];

#[derive(Clone, Copy, PartialEq, Eq)]
enum When {
    /// The function may have further arguments, of any type.
    Before,
    /// The row must name all its integers and pointers.
    After,
}

struct Row {
    when: When,
    /// With spaces between them.
    names: &'static str,
    parameters: &'static str,
    effects: fn(&Call, &Words),
}

/// A table. Each row is `When "names" (parameters) { effects }`, in which `$call` is the [`Call`].
/// The parameters are the integers and pointers, since other arguments go in other registers.
macro_rules! rows {
    (|$call:ident| $($when:ident $names:literal ($($parameter:ident)*) $effects:block)*) => {
        &[$($crate::adapters::effects::Row {
            when: $crate::adapters::effects::When::$when,
            names: $names,
            parameters: stringify!($($parameter)*),
            #[allow(unused_variables)]
            effects: |$call, &[$($parameter,)* ..]| $effects,
        }),*]
    };
}
use rows;

/// A C `int`, without the bits that its register may hold besides.
fn int(word: Word) -> Word {
    word as i32 as Word
}

/// What the program's pointer points to, or the default for null.
fn at<T: Copy + Default>(address: Word) -> T {
    match address {
        0 => T::default(),
        // SAFETY: rows ask only for what the real function reads or has written.
        _ => unsafe { (address as *const T).read_unaligned() },
    }
}

/// Checks the Fortran array that `descriptor` describes.
pub fn access_array(descriptor: usize, op: Op, pc: usize) {
    gfortran::array(descriptor as Word).access(&Call::new(pc, 0, 1), op);
}

/// The row that has this name. One that ends in `*` stands for all that begin with it.
fn row_named(rows: &'static [Row], name: &str) -> Option<&'static Row> {
    let fits = |pattern: &str| match pattern.strip_suffix('*') {
        Some(start) => name.starts_with(start),
        None => name == pattern,
    };
    rows.iter()
        .find(|row| row.names.split_ascii_whitespace().any(fits))
}
