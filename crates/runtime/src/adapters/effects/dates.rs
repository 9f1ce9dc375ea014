//! The fields of a `struct tm` that a format names.

use super::{Call, Word, at};
use crate::events::Op;

/// For each field in turn, the conversions that surely take it.
const CONVERSIONS: [&str; 8] = ["ST", "MRT", "HIRT", "deDF", "bBhmDF", "yYDF", "aAw", "j"];

impl Call {
    pub fn date_fields(&self, op: Op, date: Word, format: Word, length: Word) {
        let mut letters = (format..format + length).map(|it| at::<u8>(it) as char);
        while letters.any(|it| it == '%') {
            let letter = letters.next().unwrap_or('%');
            for (field, conversions) in (date..).step_by(4).zip(CONVERSIONS) {
                if conversions.contains(letter) {
                    self.access_pieces(op, 4, [field, 4, 0, 1]);
                }
            }
        }
    }

    /// For `std::time_get`, which leaves a stream's state at `state`.
    pub fn parsed_date(&self, state: Word, date: Word, format: Word, end: Word) {
        const END_OF_FILE: u32 = 2;
        if at::<u32>(state) & !END_OF_FILE == 0 {
            self.date_fields(Op::Write, date, format, end - format);
        }
    }
}
