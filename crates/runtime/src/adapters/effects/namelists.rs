//! The items of a Fortran namelist, which the program names one by one before each transfer.
//!
//! Output reads them all. Input writes only those that its text names, which we see only in an
//! internal file.

use std::ffi::CStr;

use super::area::Section;
use super::{Call, Word};
use crate::base::spin::SpinLock;
use crate::events;

struct Item {
    statement: Word,
    name: Vec<u8>,
    section: Section,
}

/// Those of the statements in progress.
static ITEMS: SpinLock<Vec<Item>> = SpinLock::new(Vec::new());

fn with_items<T>(work: impl FnOnce(&mut Vec<Item>) -> T) -> T {
    events::unchecked(|| work(&mut ITEMS.lock()))
}

fn take(statement: Word) -> Vec<Item> {
    with_items(|all| all.extract_if(.., |it| it.statement == statement).collect())
}

pub fn add(statement: Word, address: Word, size: Word, name: Word) {
    with_items(|all| {
        // SAFETY: the compiler ends the name in a NUL.
        let name = unsafe { CStr::from_ptr(name as _) }.to_bytes().to_vec();
        // The components of a structure follow it, and are part of it.
        let section = Section::new(if name.contains(&b'%') { 0 } else { address }, size);
        all.push(Item {
            statement,
            name,
            section,
        });
    });
}

/// For the latest item. The stride counts elements.
pub fn add_dimension(statement: Word, count: Word, stride: Word) {
    with_items(|all| {
        if let Some(Item { section, .. }) = all.iter_mut().rfind(|it| it.statement == statement) {
            section.repeat(count, stride * section.element);
        }
    });
}

pub fn output(call: &Call, statement: Word) {
    take(statement).iter().for_each(|it| call.input(it.section));
}

/// `record` is the text that was read, or empty.
pub fn input(call: &Call, statement: Word, record: &[u8], group: &[u8]) {
    let items = take(statement);
    let pairs = events::unchecked(|| pairs_of(record, group));
    for item in items.iter().filter(|it| it.section.count() > 0) {
        // The text may give only the first element, or the first component.
        if gives_value(&pairs, &item.name) {
            call.write(item.section.start, item.section.element.min(1));
        }
    }
}

/// The `name=value` pairs of a record that begins with this group, with a `0` for each string.
fn pairs_of(record: &[u8], group: &[u8]) -> Vec<u8> {
    let mut rest = record.trim_ascii_start().iter().map(u8::to_ascii_lowercase);
    let mut pairs = Vec::new();
    if (b"&".iter().chain(group).chain(b" ")).all(|&it| rest.next() == Some(it)) {
        while let Some(byte) = rest.next().filter(|it| !b"/!&$".contains(it)) {
            let is_string = b"'\"".contains(&byte) && rest.any(|it| it == byte);
            pairs.push(if is_string { b'0' } else { byte });
        }
    }
    pairs
}

fn gives_value(pairs: &[u8], name: &[u8]) -> bool {
    let parts = || pairs.split(|&it| it == b'=');
    let is_gap = |it: &u8| b" ,".contains(it);
    parts().zip(parts().skip(1)).any(|(left, right)| {
        let value = right
            .trim_ascii_start()
            .split(is_gap)
            .next()
            .unwrap_or_default();
        // A missing value, or a count with none, leaves the item alone. A word may be the next name.
        left.trim_ascii_end().rsplit(is_gap).next() == Some(name)
            && value.first().is_some_and(|it| !it.is_ascii_alphabetic())
            && !value.ends_with(b"*")
    })
}
