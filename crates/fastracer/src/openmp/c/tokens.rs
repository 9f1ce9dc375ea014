//! Preprocessed C and C++, read just far enough to find where a statement ends.

use std::ops::Range;

const ATTRIBUTE: &[u8] = b"[[omp::";

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub start: usize,
    /// A word, a literal, one character of punctuation, or the whole line of an OpenMP directive.
    pub text: &'a [u8],
}

impl<'a> Token<'a> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn is_word(&self) -> bool {
        self.text
            .first()
            .is_some_and(|&it| is_in_word(it) && !it.is_ascii_digit())
    }

    /// What follows `#pragma omp`, or is inside an attribute's `directive()`.
    pub fn directive(&self) -> Option<&'a [u8]> {
        if let Some(rest) = self.text.strip_prefix(ATTRIBUTE) {
            let inside = rest
                .strip_prefix(b"directive")
                .map(<[u8]>::trim_ascii_start);
            // A sequence is as far beyond us as a metadirective.
            return inside.map_or(Some(b"metadirective"), |it| it.get(1..));
        }
        let rest = self.text.strip_prefix(b"#")?.trim_ascii_start();
        let rest = rest
            .strip_prefix(b"pragma")?
            .trim_ascii_start()
            .strip_prefix(b"omp")?;
        rest.first()?.is_ascii_whitespace().then_some(rest)
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

pub struct Tokens<'a>(pub Vec<Token<'a>>);

impl<'a> Tokens<'a> {
    /// Leaves out comments, line markers and other pragmas.
    pub fn read(bytes: &'a [u8]) -> Self {
        let mut tokens = Vec::new();
        let mut start = 0;
        while let Some(rest @ [first, ..]) = bytes.get(start..) {
            let text = &rest[..token_length(rest)];
            let token = Token { start, text };
            let is_comment = text.starts_with(b"//") || text.starts_with(b"/*");
            if !first.is_ascii_whitespace()
                && !is_comment
                && (*first != b'#' || token.directive().is_some())
            {
                tokens.push(token);
            }
            start = token.end();
        }
        Self(tokens)
    }

    /// Empty past the end.
    pub fn text(&self, index: usize) -> &'a [u8] {
        self.0.get(index).map_or(b"", |token| token.text)
    }

    pub fn is_word(&self, index: usize) -> bool {
        self.0.get(index).is_some_and(Token::is_word)
    }

    /// The index after the bracket that closes the one at `open`.
    pub fn after_brackets(&self, open: usize) -> Option<usize> {
        let mut depth = 0;
        for index in open..self.0.len() {
            match self.text(index) {
                b"(" | b"[" | b"{" => depth += 1,
                b")" | b"]" | b"}" if depth == 1 => return Some(index + 1),
                b")" | b"]" | b"}" if depth > 1 => depth -= 1,
                _ if depth == 0 => return None,
                _ => {}
            }
        }
        None
    }

    /// The index after the statement that starts at `start`.
    pub fn after_statement(&self, mut start: usize) -> Option<usize> {
        // Tails are followed in a loop, since an `else if` chain can be very long.
        loop {
            start = match self.text(start) {
                b"" | b"}" => return None,
                b"{" => return self.after_brackets(start),
                [b'#', ..] | [b'[', b'[', ..] => start + 1,
                b"[" if self.text(start + 1) == b"[" => self.after_brackets(start)?,
                b"for" | b"while" | b"switch" => self.after_brackets(start + 1)?,
                b"do" => return self.after_semicolon(self.after_statement(start + 1)?),
                b"if" => {
                    let condition = start + 1 + usize::from(self.text(start + 1) == b"constexpr");
                    let end = self.after_statement(self.after_brackets(condition)?)?;
                    if self.text(end) != b"else" {
                        return Some(end);
                    }
                    end + 1
                }
                b"try" => {
                    let mut end = self.after_brackets(start + 1)?;
                    while self.text(end) == b"catch" {
                        end = self.after_brackets(self.after_brackets(end + 1)?)?;
                    }
                    return Some(end);
                }
                _ if self.text(start + 1) == b":"
                    && self.text(start + 2) != b":"
                    && self.is_word(start) =>
                {
                    start + 2
                }
                _ => return self.after_semicolon(start),
            };
        }
    }

    fn after_semicolon(&self, start: usize) -> Option<usize> {
        let semicolon = self
            .outside_brackets(start..self.0.len())
            .find(|&it| self.text(it) == b";");
        Some(semicolon? + 1)
    }

    /// The indices in `range` that are not inside brackets, up to a bracket that closes it.
    pub fn outside_brackets(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let next = |&index: &usize| Some(self.after_brackets(index).unwrap_or(index + 1));
        std::iter::successors(Some(range.start), next).take_while(move |&index| {
            index < range.end && !matches!(self.text(index), b")" | b"]" | b"}")
        })
    }
}

/// `rest` is not empty.
fn token_length(rest: &[u8]) -> usize {
    let after = |end: &[u8], from: usize| {
        let found = rest[from..].windows(end.len()).position(|it| it == end);
        found.map_or(rest.len(), |index| from + index + end.len())
    };
    let run = |belongs: fn(u8) -> bool| {
        rest.iter()
            .position(|&it| !belongs(it))
            .unwrap_or(rest.len())
    };
    match rest {
        [b'#', ..] | [b'/', b'/', ..] => run(|it| it != b'\n'),
        _ if rest.starts_with(ATTRIBUTE) => after(b")]]", 0),
        [b'/', b'*', ..] => after(b"*/", 2),
        [quote @ (b'"' | b'\''), ..] => {
            let mut length = 1;
            while let Some(byte) = rest.get(length).filter(|&it| it != quote && *it != b'\n') {
                length += if *byte == b'\\' { 2 } else { 1 };
            }
            rest.len().min(length + 1)
        }
        // Digits may be separated by quotes.
        [b'0'..=b'9', ..] => run(|it| is_in_word(it) || matches!(it, b'.' | b'\'')),
        [first, ..] if is_in_word(*first) => {
            let length = run(is_in_word);
            let is_raw = matches!(&rest[..length], b"R" | b"LR" | b"uR" | b"UR" | b"u8R");
            if !is_raw || rest.get(length) != Some(&b'"') {
                return length;
            }
            let content = after(b"(", length);
            let delimiter = rest.get(length + 1..content - 1).unwrap_or_default();
            after(&[b")", delimiter, b"\""].concat(), content)
        }
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_statement_ends_where_the_grammar_says() {
        for statement in [
            "a = f([] { return ';'; }, R\"x(;)\")x\", 1'000);",
            "for (;;) if (a) b; else if constexpr (c) { d; } else do e; while (f);",
            "again: try { a; } catch (int) { b; } catch (...) { c; }",
            "#pragma omp critical\n# 3 \"a.c\"\nstd::swap(a, b);",
        ] {
            let text = format!("{statement} next;");
            let tokens = Tokens::read(text.as_bytes());
            assert_eq!(
                tokens.text(tokens.after_statement(0).unwrap()),
                b"next",
                "{statement}"
            );
        }
    }
}
