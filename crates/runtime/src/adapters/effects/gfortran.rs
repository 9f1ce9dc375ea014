//! The intrinsic procedures in `libgfortran.so.5`: those of arrays, strings and random numbers.
//!
//! An array is a descriptor. The library may allocate a result, so those rows come after the call.

use std::ops::Range;

use super::area::Section;
use super::binding::Entry;
use super::{Call, Row, Word, at, int, row_named, rows};

pub fn entry(symbol: &str) -> Option<Entry> {
    let name = symbol.strip_prefix("_gfortran_")?;
    let entry = Entry::new(row_named(ROWS, name)?, |it| it.starts_with("libgfortran"));
    // A name ends in the kind of its real, or of its integers.
    let element = match name.rsplit(['_', 'r', 'i']).next() {
        Some("8") => 8,
        Some("10" | "16") => 16,
        _ => 4,
    };
    Some(Entry { element, ..entry })
}

// Offsets in a descriptor.
const RANK: Word = 28;
const DIMENSIONS: Word = 40;

/// From the first to the last byte of an argument of assumed rank. None if that is empty, or a copy:
/// gfortran makes one of a part with a vector subscript, and numbers it from 0.
pub fn extent_of_variable(descriptor: usize, is_part: bool) -> Option<Range<usize>> {
    let descriptor = Some(descriptor as Word).filter(|&it| it != 0)?;
    let section = array(descriptor);
    let is_copy = is_part
        && !section.dimensions().is_empty()
        && at::<Word>(descriptor + DIMENSIONS + size_of::<Word>() as Word) == 0;
    let (mut first, mut last) = (section.start, section.start);
    for &[count, stride] in section.dimensions() {
        first += ((count - 1) * stride).min(0);
        last += ((count - 1) * stride).max(0);
    }
    (section.start != 0 && section.count() > 0 && !is_copy)
        .then(|| first as usize..(last + section.element) as usize)
}

/// The array that a descriptor describes, or an empty one for null.
pub fn array(descriptor: Word) -> Section {
    let [start, _offset, size] = at::<[Word; 3]>(descriptor);
    let mut section = Section::new(start, size);
    let rank = if start == 0 {
        0
    } else {
        at::<u8>(descriptor + RANK)
    };
    for index in 0..Word::from(rank) {
        let [stride, lower, upper]: [Word; 3] =
            at(descriptor + DIMENSIONS + index * size_of::<[Word; 3]>() as Word);
        section.repeat(upper - lower + 1, stride * size);
    }
    section
}

impl Call {
    fn transform(&self, result: Word, source: Word) {
        self.input(array(source));
        self.output(array(result));
    }

    /// Reads the mask, and only those elements of the source that it selects.
    fn select(&self, result: Word, source: Word, mask: Word) {
        let (values, mask) = (array(source), array(mask));
        if mask.start == 0 {
            return self.transform(result, source);
        }
        self.input(mask);
        for position in 0..values.count().min(mask.count()) {
            if at::<u8>(mask.address_of(position)) != 0 {
                self.read(values.address_of(position), values.element);
            }
        }
        self.output(array(result));
    }

    /// `findloc` reads each line along the dimension only as far as its find. With no dimension, the
    /// whole array is one line.
    fn search(&self, [result, source]: [Word; 2], dimension: Word, mask: Word, back: Word) {
        let (found, values, mask) = (array(result), array(source), array(mask));
        self.output(found);
        let index = |position| at::<Word>(found.address_of(position));
        let counts = || values.dimensions().iter().map(|it| it[0]);
        let below = |rank| counts().take(rank).product::<Word>();
        let (step, length) = match at::<usize>(dimension).checked_sub(1) {
            Some(rank) => (below(rank), counts().nth(rank).unwrap_or(1)),
            None => (1, values.count()),
        };
        // It counts from 1, and is less if nothing was found.
        let stop = |line| match dimension {
            0 => {
                (0..found.count())
                    .map(|it| (index(it) - 1) * below(it as usize))
                    .sum::<Word>()
                    + 1
            }
            _ => index(line),
        };
        for line in 0..values.count().checked_div(length).unwrap_or(0) {
            let reached = match stop(line) {
                ..=0 => 0..length,
                stop if int(back) != 0 => stop - 1..length,
                stop => 0..stop,
            };
            let first = line % step + line / step * step * length;
            for position in reached.map(|it| first + it * step) {
                if mask.start != 0 {
                    self.read(mask.address_of(position), 1);
                }
                if mask.start == 0 || at::<u8>(mask.address_of(position)) != 0 {
                    self.read(values.address_of(position), values.element);
                }
            }
        }
    }

    /// Only as much of the source is read as the result takes.
    fn reshape(&self, result: Word, source: Word) {
        let (result, source) = (array(result), array(source));
        match result.count() < source.count() {
            true => {
                (0..result.count()).for_each(|it| self.read(source.address_of(it), source.element))
            }
            false => self.input(source),
        }
        self.output(result);
    }
}

pub fn bytes<'a>(address: Word, size: Word) -> &'a [u8] {
    match size {
        ..=0 => &[],
        // SAFETY: the real function reads as many.
        _ => unsafe { std::slice::from_raw_parts(address as *const u8, size as usize) },
    }
}

// A `_char` form has the length of its result as a second argument. The first name that fits is
// taken. Some functions take fewer words than their row names.
static ROWS: &[Row] = rows! { |call|
    After "matmul_*" (result a b tries_blas limit gemm) {
        call.input(array(b));
        call.transform(result, a);
    }
    After "pack_char" (result length source mask vector source_length vector_length) {
        call.select(result, source, mask);
    }
    After "pack" (result source mask vector) {
        call.select(result, source, mask);
    }
    After "unpack0 unpack1" (result vector mask field) {
        call.transform(result, mask);
        let (vector, mask) = (array(vector), array(mask));
        let selected = (0..mask.count()).filter(|&it| at::<u8>(mask.address_of(it)) != 0);
        for (position, _) in (0..vector.count()).zip(selected) {
            call.read(vector.address_of(position), vector.element);
        }
    }
    After "reshape_char reshape_char4" (result length source shape pad order source_length pad_length) {
        call.reshape(result, source);
    }
    After "reshape reshape_*" (result source shape pad order) {
        call.reshape(result, source);
    }
    After "spread_char spread_char4 cshift0_1_char cshift0_2_char cshift0_4_char cshift0_8_char
           cshift1_4_char cshift1_8_char" (result length source shift dimension source_length) {
        call.transform(result, source);
    }
    After "eoshift0_1_char eoshift0_2_char eoshift0_4_char eoshift0_8_char eoshift1_4_char eoshift1_8_char
           eoshift2_1_char eoshift2_2_char eoshift2_4_char eoshift2_8_char eoshift3_4_char eoshift3_8_char"
    (result length source shift boundary dimension source_length boundary_length) {
        call.transform(result, source);
    }
    After "spread_scalar" (result source dimension copies) {
        call.read(source, array(result).element);
        call.output(array(result));
    }
    After "spread cshift0_1 cshift0_2 cshift0_4 cshift0_8 cshift1_4 cshift1_8
           eoshift0_1 eoshift0_2 eoshift0_4 eoshift0_8 eoshift1_4 eoshift1_8
           eoshift2_1 eoshift2_2 eoshift2_4 eoshift2_8 eoshift3_4 eoshift3_8
           sum_* product_* maxval_* minval_* maxloc0_* minloc0_* maxloc1_* minloc1_* norm2_*
           iall_* iany_* iparity_* parity_* count_* all_l* any_l*" (result source a b c) {
        call.transform(result, source);
    }
    // A real value takes no word. One of a wider type would be on the stack.
    After "findloc0_i1 findloc0_i2 findloc0_i4 findloc0_i8 findloc0_s*" (result source value back a b) {
        call.search([result, source], 0, 0, back);
    }
    After "findloc0_r4 findloc0_r8 findloc0_c4 findloc0_c8" (result source back) {
        call.search([result, source], 0, 0, back);
    }
    After "findloc1_i1 findloc1_i2 findloc1_i4 findloc1_i8 findloc1_s*" (result source value dimension back a b) {
        call.search([result, source], dimension, 0, back);
    }
    After "findloc1_r4 findloc1_r8 findloc1_c4 findloc1_c8" (result source dimension back) {
        call.search([result, source], dimension, 0, back);
    }
    After "mfindloc0_i1 mfindloc0_i2 mfindloc0_i4 mfindloc0_i8 mfindloc0_s*" (result source value mask back a b) {
        call.search([result, source], 0, mask, back);
    }
    After "mfindloc0_r4 mfindloc0_r8 mfindloc0_c4 mfindloc0_c8" (result source mask back) {
        call.search([result, source], 0, mask, back);
    }
    After "mfindloc1_i1 mfindloc1_i2 mfindloc1_i4 mfindloc1_i8 mfindloc1_s*"
    (result source value dimension mask back a b) {
        call.search([result, source], dimension, mask, back);
    }
    After "mfindloc1_r4 mfindloc1_r8 mfindloc1_c4 mfindloc1_c8" (result source dimension mask back) {
        call.search([result, source], dimension, mask, back);
    }
    After "msum_* mproduct_* mmaxval_* mminval_* mmaxloc1_* mminloc1_* miall_* miany_* miparity_*"
    (result source dimension mask back length) {
        call.select(result, source, mask);
    }
    After "mmaxloc0_* mminloc0_*" (result source mask back length) {
        call.select(result, source, mask);
    }

    // These two copy a section that is not contiguous, for a procedure that needs it so.
    After "internal_pack" (source) {
        if call.result != array(source).start {
            call.input(array(source));
        }
    }
    // It copies all back, but the program asked only for what the procedure has changed.
    Before "internal_unpack" (target copy) {
        let target = array(target);
        let size = target.element;
        for position in 0..if copy == 0 { 0 } else { target.count() } {
            let address = target.address_of(position);
            if bytes(address, size) != bytes(copy + position * size, size) {
                call.write(address, size);
            }
        }
    }

    Before "random_r4 random_r8 random_r10 random_r16 cpu_time_*" (value) {
        call.write(value, call.element);
    }
    Before "arandom_r*" (values) {
        call.output(array(values));
    }
    Before "random_seed_i4 random_seed_i8" (size put get) {
        call.write(size, call.element);
        call.input(array(put));
        call.output(array(get));
    }
    Before "system_clock_4 system_clock_8" (count rate most) {
        [count, rate, most].into_iter().for_each(|it| call.write(it, call.element));
    }
    Before "date_and_time" (date time zone values date_length time_length zone_length) {
        call.write(date, date_length);
        call.write(time, time_length);
        call.write(zone, zone_length);
        call.output(array(values));
    }
    Before "get_command_argument_i4 get_command_argument_i8" (number value length status room) {
        call.write(value, room);
        call.write(length, call.element);
        call.write(status, call.element);
    }
    Before "get_environment_variable_i4 get_environment_variable_i8"
    (name value length status trims name_length room) {
        call.read(name, name_length);
        call.write(value, room);
        call.write(length, call.element);
        call.write(status, call.element);
    }

    Before "compare_string" (left_length left right_length right) {
        let mut pairs = bytes(left, left_length).iter().zip(bytes(right, right_length));
        let differs = pairs.position(|(left, right)| left != right).map(|it| it as Word + 1);
        call.read(left, differs.unwrap_or(left_length));
        call.read(right, differs.unwrap_or(right_length));
    }
    Before "concat_string" (length result left_length left right_length right) {
        call.read(left, left_length.min(length));
        call.read(right, right_length.min(length - left_length));
        call.write(result, length);
    }
    Before "string_trim" (length result source_length source) {
        call.read(source, source_length);
    }
    // It looks back from the end, as far as the last character that is no blank.
    After "string_len_trim" (length string) {
        let last = (call.result - 1).max(0);
        call.read(string + last, length - last);
    }
    Before "adjustl adjustr" (result length source) {
        call.read(source, length);
        call.write(result, length);
    }
    Before "string_index string_scan string_verify" (length string set_length set) {
        call.read(string, length);
        call.read(set, set_length);
    }
    Before "select_string" (cases count string length) {
        call.read(string, length.min(1));
    }
};
