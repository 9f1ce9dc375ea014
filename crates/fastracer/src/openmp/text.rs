//! Inserts lines into preprocessed text, so that all that was there keeps its line and column.

use std::collections::VecDeque;
use std::path::Path;

/// The place in the user's files that a line of the text stands for.
#[derive(Clone, Copy, Default)]
pub struct Origin<'a> {
    /// With its quotes.
    file: &'a [u8],
    pub line: usize,
    pub in_system_header: bool,
}

impl<'a> Origin<'a> {
    /// Reads a line marker, `# 12 "file" 3`.
    fn of_marker(line: &'a [u8]) -> Option<Self> {
        let rest = line.strip_prefix(b"# ")?;
        let opening = rest.iter().position(|&byte| byte == b'"')?;
        let closing = rest.iter().rposition(|&byte| byte == b'"')?;
        Some(Self {
            file: &rest[opening..=closing],
            line: str::from_utf8(&rest[..opening]).ok()?.trim().parse().ok()?,
            in_system_header: rest[closing..].contains(&b'3'),
        })
    }

    pub fn marker(&self) -> Vec<u8> {
        let flags: &[u8] = if self.in_system_header { b" 3" } else { b"" };
        [
            format!("# {} ", self.line).as_bytes(),
            self.file,
            flags,
            b"\n",
        ]
        .concat()
    }
}

/// The marker that starts the text of `path`.
pub fn first_marker(path: &Path) -> Vec<u8> {
    let mut marker = b"# 1 \"".to_vec();
    for &byte in path.as_os_str().as_encoded_bytes() {
        if matches!(byte, b'"' | b'\\') {
            marker.push(b'\\');
        }
        marker.push(byte);
    }
    marker.extend(b"\"\n");
    marker
}

struct Insertion {
    offset: usize,
    /// The offset whose line the new code counts as.
    credited_to: usize,
    code: String,
}

pub struct Text<'a> {
    bytes: &'a [u8],
    /// Where each line starts, and its origin.
    lines: Vec<(usize, Origin<'a>)>,
    insertions: VecDeque<Insertion>,
    /// Names to overwrite with others of the same length.
    renamings: Vec<(usize, &'static str)>,
}

impl<'a> Text<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut lines = Vec::new();
        let (mut start, mut origin) = (0, Origin::default());
        for line in bytes.split(|&byte| byte == b'\n') {
            lines.push((start, origin));
            start += line.len() + 1;
            origin = Origin::of_marker(line).unwrap_or(Origin {
                line: origin.line + 1,
                ..origin
            });
        }
        Self {
            bytes,
            lines,
            insertions: VecDeque::new(),
            renamings: Vec::new(),
        }
    }

    fn line_at(&self, offset: usize) -> (usize, Origin<'a>) {
        self.lines[self.lines.partition_point(|&(start, _)| start <= offset) - 1]
    }

    pub fn origin(&self, offset: usize) -> Origin<'a> {
        self.line_at(offset).1
    }

    /// Insertions at one offset appear in the order in which they were made.
    pub fn insert(&mut self, offset: usize, code: impl Into<String>, credited_to: usize) {
        let code = code.into();
        self.insertions.push_back(Insertion {
            offset,
            credited_to,
            code,
        });
    }

    /// Like [`Self::insert`], but before the earlier insertions at `offset`, as an inner block's end
    /// comes before an outer one's.
    pub fn close(&mut self, offset: usize, code: String, credited_to: usize) {
        self.insertions.push_front(Insertion {
            offset,
            credited_to,
            code,
        });
    }

    pub fn rename(&mut self, offset: usize, name: &'static str) {
        self.renamings.push((offset, name));
    }

    /// Puts `code` before all that was inserted, unless the text is unchanged.
    pub fn declare(&mut self, offset: usize, code: String) {
        if !self.insertions.is_empty() {
            self.close(offset, code, offset);
        }
    }

    /// None if nothing was changed.
    pub fn finish(mut self) -> Option<Vec<u8>> {
        if self.insertions.is_empty() && self.renamings.is_empty() {
            return None;
        }
        let mut old = self.bytes.to_vec();
        for &(offset, name) in &self.renamings {
            old[offset..][..name.len()].copy_from_slice(name.as_bytes());
        }
        self.insertions
            .make_contiguous()
            .sort_by_key(|insertion| insertion.offset);
        let (mut new, mut copied) = (Vec::with_capacity(old.len()), 0);
        for insertion in &self.insertions {
            new.extend(&old[copied..insertion.offset]);
            copied = insertion.offset;
            new.push(b'\n');
            for line in insertion.code.lines() {
                new.extend(self.origin(insertion.credited_to).marker());
                new.extend([line.as_bytes(), b"\n"].concat());
            }
            let (line_start, origin) = self.line_at(copied);
            new.extend(origin.marker());
            new.resize(new.len() + copied - line_start, b' ');
        }
        new.extend(&old[copied..]);
        Some(new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_follows_an_insertion_keeps_its_line_and_column() {
        let bytes = b"# 7 \"a.c\"\none\nab cd\n";
        let mut text = Text::new(bytes);
        text.insert(17, "new", 10);
        let expected = "# 7 \"a.c\"\none\nab \n# 7 \"a.c\"\nnew\n# 8 \"a.c\"\n   cd\n";
        assert_eq!(String::from_utf8(text.finish().unwrap()).unwrap(), expected);
    }
}
