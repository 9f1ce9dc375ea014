//! The specifiers of Fortran's I/O statements, such as `file=` and `iomsg=`.
//!
//! A statement is a structure, whose flags say which fields are set. The layouts are those of
//! `libgfortran.so.5`, which gfortran has used since version 8.

use super::binding::Entry;
use super::gfortran::{array, bytes};
use super::{Call, Row, WORD, Word, at, namelists, row_named, rows};
use crate::events::Op;

pub fn entry(symbol: &str) -> Option<Entry> {
    let row = row_named(ROWS, symbol.strip_prefix("_gfortran_st_")?)?;
    Some(Entry::new(row, |it| it.starts_with("libgfortran")))
}

const FAILED: u32 = 3;

/// A field's flag, and its offset in words.
type Field = (u32, Word);

const STATUS: Field = (5, 5);
const MESSAGE: Field = (6, 3);
const NEW_UNIT: Field = (23, 37);
const INQUIRED_FILE: Field = (14, 13);
const MORE_FLAGS: Field = (31, 47);
const SIZE: Field = (10, 7);
const LENGTH: Field = (11, 8);
const FORMAT: Field = (12, 10);
const ADVANCE: Field = (13, 12);
const INTERNAL_FILE: Field = (14, 14);
const NAMELIST: Field = (15, 16);
/// The offset of the descriptor of an internal file, which is null unless that is an array.
const INTERNAL_ARRAY: Word = 9;

#[derive(Clone, Copy)]
struct Statement<'a> {
    call: &'a Call,
    address: Word,
    flags: u32,
}

impl Call {
    fn statement(&self, address: Word) -> Statement<'_> {
        Statement {
            call: self,
            address,
            flags: at(address),
        }
    }
}

impl Statement<'_> {
    fn has(&self, (flag, _): Field) -> bool {
        self.flags >> flag & 1 != 0
    }

    fn word(&self, offset: Word) -> Word {
        at(self.address + offset * WORD)
    }

    fn write_number(&self, field: Field, size: Word) {
        if self.has(field) {
            self.call.write(self.word(field.1), size);
        }
    }

    /// The address and the length. The fields have them in either order.
    fn text(&self, field: Field, is_length_first: bool) -> [Word; 2] {
        match self.has(field) {
            true => {
                [is_length_first, !is_length_first].map(|it| self.word(field.1 + Word::from(it)))
            }
            false => [0; 2],
        }
    }

    /// `count` strings, whose flags and fields follow those of `first`, and whose orders alternate.
    fn texts(&self, op: Op, first: Field, count: u32, is_length_first: bool) {
        for index in 0..count {
            let field = (first.0 + index, first.1 + 2 * index as Word);
            let [text, length] = self.text(field, is_length_first == (index % 2 == 0));
            self.call.access_pieces(op, length, [text, length, 0, 1]);
        }
    }

    fn has_failed(&self) -> bool {
        self.flags & FAILED != 0
    }

    fn end(&self) {
        self.write_number(STATUS, 4);
        self.texts(Op::Write, MESSAGE, self.has_failed().into(), true);
    }

    /// Of an array, it is the first record, since the statement may never reach the others.
    fn internal_file(&self) -> [Word; 2] {
        let is_empty = |records| records != 0 && array(records).count() == 0;
        match self.has(INTERNAL_FILE) && is_empty(self.word(INTERNAL_ARRAY)) {
            true => [0; 2],
            false => self.text(INTERNAL_FILE, false),
        }
    }

    fn begin_transfer(&self, op: Op) {
        let [record, length] = self.internal_file();
        self.call.access_pieces(op, length, [record, length, 0, 1]);
        self.texts(Op::Read, FORMAT, 1, false);
        self.texts(Op::Read, ADVANCE, 1, true);
        // From `asynchronous=` to `sign=`.
        self.texts(Op::Read, (18, 20), 7, false);
    }

    fn answer_inquiry(&self) {
        // From `exist=` to `pos=`, and from `access=` to `convert=`.
        (7..14).for_each(|it| self.write_number((it, it as Word - 1), if it < 11 { 4 } else { 8 }));
        self.texts(Op::Write, (15, 15), 16, true);
        if self.has(MORE_FLAGS) {
            let more = Self {
                flags: self.word(MORE_FLAGS.1) as u32,
                ..*self
            };
            // From `asynchronous=` to `sign=`, and then `pending=`, `size=` and `stream=`.
            more.texts(Op::Write, (0, 48), 5, false);
            more.write_number((5, 58), 4);
            more.write_number((6, 59), 8);
            more.texts(Op::Write, (8, 61), 1, false);
        }
    }
}

static ROWS: &[Row] = rows! { |call|
    After "open" (statement) {
        let it = call.statement(statement);
        // From `file=` to `asynchronous=`.
        it.texts(Op::Read, (8, 7), 15, true);
        if !it.has_failed() {
            it.write_number(NEW_UNIT, 4);
        }
        it.end();
    }
    After "close" (statement) {
        let it = call.statement(statement);
        it.texts(Op::Read, (7, 6), 1, false);
        it.end();
    }
    After "inquire" (statement) {
        let it = call.statement(statement);
        it.texts(Op::Read, INQUIRED_FILE, 1, false);
        it.answer_inquiry();
        it.end();
    }
    After "backspace endfile flush rewind wait_async write_done" (statement) { call.statement(statement).end() }
    Before "iolength" (statement) { call.statement(statement).write_number(LENGTH, 8) }

    Before "write" (statement) {
        let it = call.statement(statement);
        it.begin_transfer(Op::Write);
        if it.has(NAMELIST) {
            namelists::output(call, statement);
        }
    }
    Before "read" (statement) { call.statement(statement).begin_transfer(Op::Read) }
    After "read_done" (statement) {
        let it = call.statement(statement);
        if it.has(NAMELIST) {
            let record = if it.has_failed() { [0; 2] } else { it.internal_file() };
            let [record, group] = [record, it.text(NAMELIST, true)].map(|[text, length]| bytes(text, length));
            namelists::input(call, statement, record, group);
        }
        it.write_number(SIZE, 8);
        it.end();
    }

    // The item's type is a structure, which goes on the stack and begins with its size.
    Before "set_nml_var" (statement item name kind length unused size) { namelists::add(statement, item, size, name) }
    // The program's own procedure transfers it.
    Before "set_nml_dtio_var" (statement item name) { namelists::add(statement, 0, 0, name) }
    Before "set_nml_var_dim" (statement index stride lower upper) {
        namelists::add_dimension(statement, upper - lower + 1, stride);
    }
};
