//! The members of Qt's strings. Several threads may share their data, but not one string.

use super::binding::Entry;
use super::{Row, WORD, Word, at, row_named, rows};
use crate::events;

pub fn entry(symbol: &str) -> Option<Entry> {
    let (rows, name) = match symbol.strip_prefix("_ZNK") {
        Some(name) => (CONSTANT, name),
        None => (CHANGING, symbol.strip_prefix("_ZN")?),
    };
    let classes = ["7QString", "10QByteArray"];
    let member = classes.iter().find_map(|it| name.strip_prefix(it))?;
    let row = row_named(rows, member)?;
    Some(Entry::new(row, |it| it.starts_with("libQt")))
}

static CHANGING: &[Row] = rows! { |call|
    Before "aSE* 4chopE* 4fillE* 5clearEv 6appendE* 6expandE* 6insertE* 6removeE* 6resizeE* 6setNumE*
            7prependE* 7replaceE* 8truncateE* 10setRawDataE* 10setUnicodeE* 11reallocDataE* 15reallocGrowDataE*"
    (string) {
        call.update(string, WORD);
        // It may give up a share of its data, by a count that the headers change too.
        let count = at::<Word>(string);
        if at::<i32>(count) > 1 {
            events::offer(count as usize);
        }
    }
};

static CONSTANT: &[Row] = rows! { |call|
    Before "5countE* 5toIntE* 7compareE* 7indexOfE* 8endsWithE* 8toDoubleE* 10startsWithE* 11lastIndexOfE*"
    (string) { call.read(string, WORD) }
    Before "3argE* 3midE* 4leftE* 5rightE* 5splitE*" (result string) { call.read(string, WORD) }
};
