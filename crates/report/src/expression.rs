//! Finding an access's expression in its line of source, by brackets and operators alone.
//!
//! Compilers give only a column, and that at the operator as often as at the operand. A wrong
//! guess costs an underline or a hint, never a race.

use std::ops::Range;

use crate::model::Access;
use crate::source::without_comment;

/// A line that assigns to one thing.
pub struct Assignment<'a> {
    pub target: &'a str,
    /// The operator that combines the old value with a new one, as in `x += y` or `x = x * y`.
    pub update: Option<&'a str>,
}

impl Access {
    pub(crate) fn is_fortran(&self) -> bool {
        let file = self.site().and_then(|frame| frame.file.as_deref());
        (file.and_then(|file| file.rsplit_once('.'))).is_some_and(|(_, extension)| {
            let extension = extension.to_ascii_lowercase();
            ["f", "for", "ftn", "f77", "f90", "f95", "f03", "f08"].contains(&&*extension)
        })
    }

    /// The bytes of [`Self::source_line`] to underline.
    pub(crate) fn span(&self) -> Option<Range<usize>> {
        let line = self.source_line()?;
        let code = without_comment(line);
        let statement = code.len() - code.trim_start().len()..code.len();
        // gfortran's column is the end of the statement.
        let column = self.site()?.column.filter(|_| !self.is_fortran());
        let operand = column.and_then(|column| operand_at(code, column.checked_sub(1)? as usize));
        Some(operand.unwrap_or(statement))
    }

    /// What a write assigns to, if it is the line's own doing and not a library's.
    pub(crate) fn assignment(&self) -> Option<Assignment<'_>> {
        let is_direct = self.stack.first().is_some_and(|frame| !frame.library);
        (is_direct && self.op == crate::model::Op::Write && !self.frees)
            .then(|| assignment(without_comment(self.source_line()?)))?
    }
}

pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_ascii() && !is_name_byte(c as u8))
        .filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
}

/// The name, with its fields, indices and arguments, at `at` or that the operator there acts on.
fn operand_at(line: &str, at: usize) -> Option<Range<usize>> {
    let (before, rest) = line.split_at_checked(at)?;
    let first = *rest.as_bytes().first()?;
    let ending_at = |end| start_of(line, end)..end;
    let left = ending_at(before.trim_end().len());
    let span = match first {
        b']' | b')' => start_of(line, at + 1)..end_of(line, at + 1),
        b'[' | b'(' | b'.' => start_of(line, at)..end_of(line, at),
        _ if is_name_byte(first) || rest.starts_with("->") => start_of(line, at)..end_of(line, at),
        b'*' | b'+' | b'-' if left.is_empty() => {
            at..end_of(
                line,
                line.len() - rest.trim_start_matches(['*', '+', '-']).len(),
            )
        }
        _ if assignment_operator(rest).is_some() => with_stars(line, left),
        _ => at..at + 1,
    };
    (!span.is_empty() && line.get(span.clone()).is_some()).then_some(span)
}

fn with_stars(line: &str, span: Range<usize>) -> Range<usize> {
    let before = line[..span.start].trim_end_matches('*');
    let is_declaration = (before.trim_end().bytes().last()).is_some_and(is_name_byte);
    if is_declaration {
        span
    } else {
        before.len()..span.end
    }
}

fn start_of(line: &str, end: usize) -> usize {
    let bytes = line.as_bytes();
    let (mut at, mut depth) = (end, 0usize);
    while at > 0 {
        match bytes[at - 1] {
            // A condition before a statement is no part of it: `if (x)y = 1`.
            b']' | b')' if depth == 0 && at < end && is_name_byte(bytes[at]) => break,
            b']' | b')' => depth += 1,
            b'[' | b'(' if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            b'>' | b':' if bytes[..at].ends_with(b"->") || bytes[..at].ends_with(b"::") => at -= 1,
            byte if is_name_byte(byte) || matches!(byte, b'.' | b'%') => {}
            _ => break,
        }
        at -= 1;
    }
    at
}

fn end_of(line: &str, start: usize) -> usize {
    let bytes = line.as_bytes();
    let (mut at, mut depth) = (start, 0usize);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'[' | b'(' => depth += 1,
            b']' | b')' if depth > 0 => depth -= 1,
            _ if depth > 0 || is_name_byte(byte) || byte == b'.' => {}
            _ if bytes[at..].starts_with(b"->") || bytes[at..].starts_with(b"::") => at += 1,
            _ => break,
        }
        at += 1;
    }
    at
}

fn assignment_operator(text: &str) -> Option<&'static str> {
    const OPERATORS: [&str; 13] = [
        "<<=", ">>=", "+=", "-=", "*=", "/=", "%=", "|=", "&=", "^=", "++", "--", "=",
    ];
    (OPERATORS.into_iter()).find(|sign| text.starts_with(sign) && !text.starts_with("=="))
}

fn assignment(line: &str) -> Option<Assignment<'_>> {
    let mut found = Vec::new();
    let (mut at, mut depth) = (0, 0usize);
    // The assignments within brackets are a loop's own, or an index's.
    while let Some(c) = line[at..].chars().next() {
        let rest = &line[at..];
        let is_comparison = ["==", "!=", "<=", ">=", "=>"]
            .iter()
            .any(|it| rest.starts_with(it));
        let sign = assignment_operator(rest).filter(|_| depth == 0 && !is_comparison);
        match c {
            '[' | '(' => depth += 1,
            ']' | ')' => depth = depth.saturating_sub(1),
            _ => found.extend(sign.map(|sign| (at, sign))),
        }
        at += sign.map_or(if is_comparison { 2 } else { c.len_utf8() }, str::len);
    }
    let [(at, sign)] = found[..] else {
        return None;
    };
    let span = operand_at(line, at)?;
    // In a declaration, the write that races is not to the new variable.
    let previous = line[..span.start].trim_end_matches([' ', '*', '&']);
    if previous.bytes().last().is_some_and(is_name_byte) && !previous.ends_with("else") {
        return None;
    }
    let target = line[span].trim_start_matches(['+', '-']);
    let value = line[at + sign.len()..].trim_start();
    let update = match sign {
        "++" | "--" | "-=" => Some("+"),
        "=" => combining_operator(target, value),
        _ => sign.strip_suffix('='),
    };
    words(target).next().map(|_| Assignment { target, update })
}

fn combining_operator<'a>(target: &str, value: &'a str) -> Option<&'a str> {
    let after = value.strip_prefix(target).map(str::trim_start);
    let infix = ["&&", "||", "+", "*", "&", "|", "^"].into_iter();
    let call = || {
        let name = words(value).find(|word| *word != "std")?;
        let name = name.strip_prefix('f').unwrap_or(name);
        (["min", "max"].contains(&name) && words(value).any(|word| word == target)).then_some(name)
    };
    (infix
        .into_iter()
        .find(|sign| after.is_some_and(|after| after.starts_with(sign))))
    .or_else(call)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_finds_its_operand() {
        for (line, at, expected) in [
            ("  hist[key[i]] += 1;", "+=", "hist[key[i]]"),
            ("  hist[key[i]] += 1;", "] +", "hist[key[i]]"),
            ("  x = p->next->value + 1;", "->v", "p->next->value"),
            ("  ++bins[x % 10];", "++", "++bins[x % 10]"),
            ("  if (a) *out = 3;", "= ", "*out"),
            ("  größe++;", "++", "größe"),
            ("  f(v.at(2), 1);", "at", "v.at(2)"),
        ] {
            let span = operand_at(line, line.find(at).unwrap()).unwrap();
            assert_eq!(&line[span], expected);
        }
    }

    #[test]
    fn an_assignment_has_a_target_and_may_be_an_update() {
        for (line, expected) in [
            ("sum += a[i];", Some(("sum", Some("+")))),
            (
                "for (i = 0; i < n; i++) p = p * a[i];",
                Some(("p", Some("*"))),
            ),
            ("m = std::max(m, a[i]);", Some(("m", Some("max")))),
            ("if (a <= b) tmp = a[i];", Some(("tmp", None))),
            ("++count;", Some(("count", Some("+")))),
            ("grid%mass(i) = 0", Some(("grid%mass(i)", None))),
            ("int mine = next();", None),
            ("a = 1; b = 2;", None),
        ] {
            let found = assignment(line).map(|found| (found.target, found.update));
            assert_eq!(found, expected, "{line}");
        }
    }
}
