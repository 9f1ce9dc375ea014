//! Finding an access's expression in its line of source, by brackets and operators alone.
//!
//! Compilers give only a column, and that at the operator as often as at the operand. A wrong
//! guess costs an underline or a hint, never a race.

use std::ops::Range;

use crate::model::{Access, Op};
use crate::source::without_comment;

/// A line that assigns to one thing.
pub struct Assignment<'a> {
    pub target: &'a str,
    /// The operator that combines the old value with a new one, as in `x += y` or `x = x * y`.
    pub update: Option<&'a str>,
}

impl Access {
    pub(crate) fn is_fortran(&self) -> bool {
        self.site().is_some_and(|frame| frame.is_fortran())
    }

    /// The bytes of [`Self::source_line`] to underline. `variable` is the race's, if it has a name.
    pub(crate) fn span(&self, variable: Option<&str>) -> Option<Range<usize>> {
        let code = without_comment(self.source_line()?);
        // gfortran's column is the end of the statement.
        let column = self.site()?.column.filter(|_| !self.is_fortran());
        let at = column
            .and_then(|column| column.checked_sub(1))
            .map(|at| at as usize);
        let by_column = at.and_then(|at| match code.get(at..).and_then(assignment_operator) {
            Some("=") if self.op == Op::Read => value_after(code, at),
            _ => operand_at(code, at),
        });
        let mentions: Vec<_> = (variable.into_iter())
            .flat_map(|name| mentions(code, name))
            .collect();
        let holds_mention = |span: &Range<usize>| mentions.iter().any(|it| it.start == span.start);
        let mention = match self.op {
            Op::Write => mentions.first(),
            Op::Read => mentions.last(),
        };
        let statement = code.len() - code.trim_start().len()..code.len();
        let span = (by_column.clone().filter(holds_mention)).or(mention.cloned());
        Some(span.or(by_column).unwrap_or(statement))
    }

    /// What a write assigns to, if it is the line's own doing and not a library's.
    pub(crate) fn assignment(&self) -> Option<Assignment<'_>> {
        let is_direct = self.stack.first().is_some_and(|frame| !frame.library);
        (is_direct && self.op == Op::Write && !self.frees)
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

/// The operands in `line` that start with the variable of `path`, outside a declaration.
fn mentions(line: &str, path: &str) -> Vec<Range<usize>> {
    let Some(name) = path.rsplit("::").next().and_then(|it| words(it).next()) else {
        return Vec::new();
    };
    (line.match_indices(name))
        .filter_map(|(at, _)| Some((at, operand_at(line, at)?)))
        .filter(|(at, span)| words(&line[span.clone()]).next() == Some(name) && span.start == *at)
        .map(|(_, span)| span)
        .filter(|span| !is_declared(line, span.start))
        .collect()
}

/// Whether the name at `at` follows a type.
fn is_declared(line: &str, at: usize) -> bool {
    let before = line[..at].trim_end();
    before.bytes().last().is_some_and(is_name_byte)
        && !["else", "return", "mut", "in"].contains(&words(before).last().unwrap_or_default())
}

/// What the `=` at `at` assigns.
fn value_after(line: &str, at: usize) -> Option<Range<usize>> {
    let value = line[at + 1..].trim_start();
    let start = line.len() - value.len();
    let span = start..start + value.find(';').unwrap_or(value.len());
    (!span.is_empty()).then_some(span)
}

/// The name, with its fields, indices and arguments, at `at` or that the operator there acts on.
fn operand_at(line: &str, at: usize) -> Option<Range<usize>> {
    let (before, rest) = line.split_at_checked(at)?;
    let first = *rest.as_bytes().first()?;
    let ending_at = |end| start_of(line, end)..end;
    let left = ending_at(before.trim_end().len());
    let stepped = rest.strip_prefix("++").or_else(|| rest.strip_prefix("--"));
    let is_prefix = stepped.is_some_and(|it| it.bytes().next().is_some_and(is_name_byte));
    let span = match first {
        b']' | b')' => start_of(line, at + 1)..end_of(line, at + 1),
        b'[' | b'(' | b'.' => start_of(line, at)..end_of(line, at),
        _ if is_name_byte(first) || rest.starts_with("->") => start_of(line, at)..end_of(line, at),
        b'*' | b'+' | b'-' if left.is_empty() || is_prefix => {
            at..end_of(
                line,
                line.len() - rest.trim_start_matches(['*', '+', '-']).len(),
            )
        }
        _ if assignment_operator(rest).is_some() => with_stars(line, left),
        _ => return None,
    };
    let is_keyword = |text| ["for", "if", "while", "return", "unsafe"].contains(&text);
    (line.get(span.clone()))
        .and_then(|text| (!text.is_empty() && !is_keyword(text)).then_some(span))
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
    if is_declared(line, line[..span.start].trim_end_matches(['*', '&']).len()) {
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
            ("if (v[i] < 0) ++count;", Some(("count", Some("+")))),
            ("grid%mass(i) = 0", Some(("grid%mass(i)", None))),
            ("int mine = next();", None),
            ("a = 1; b = 2;", None),
        ] {
            let found = assignment(line).map(|found| (found.target, found.update));
            assert_eq!(found, expected, "{line}");
        }
    }
}
