//! Cuts C++ into words and marks, without comments and preprocessor lines.

use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    /// The offset in the source.
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(is_word_character)
    }
}

pub struct Tokens<'a>(pub Vec<Token<'a>>);

impl<'a> Tokens<'a> {
    pub fn of(source: &'a str) -> Self {
        let mut tokens = Vec::new();
        let mut start = 0;
        while let Some(first) = source[start..].chars().next() {
            let rest = &source[start..];
            let up_to = |found: Option<usize>| found.unwrap_or(rest.len());
            let (length, is_token) = match first {
                '#' => (directive_length(rest), false),
                '/' if rest.starts_with("//") => (up_to(rest.find('\n')), false),
                '/' if rest.starts_with("/*") => (up_to(rest.find("*/").map(|at| at + 2)), false),
                '"' | '\'' => (literal_length(rest, first), true),
                _ if rest.starts_with("::") || rest.starts_with("->") => (2, true),
                _ if is_word_character(first) => {
                    (up_to(rest.find(|c| !is_word_character(c))), true)
                }
                _ => (first.len_utf8(), !first.is_whitespace()),
            };
            if is_token {
                let text = &rest[..length];
                tokens.push(Token { text, start });
            }
            start += length;
        }
        Self(tokens)
    }

    /// Empty past either end.
    pub fn text(&self, index: usize) -> &'a str {
        self.0.get(index).map_or("", |token| token.text)
    }

    pub fn is_word(&self, index: usize) -> bool {
        self.0.get(index).is_some_and(Token::is_word)
    }

    /// The bracket that closes the one at `open`, or the last token if none does.
    pub fn closing(&self, open: usize) -> usize {
        let opening = self.text(open);
        let closing = match opening {
            "(" => ")",
            "[" => "]",
            "<" => ">",
            _ => "}",
        };
        let (mut depth, mut index) = (0, open);
        while index + 1 < self.0.len() {
            match self.text(index) {
                text if text == opening => depth += 1,
                text if text == closing && depth == 1 => break,
                text if text == closing => depth -= 1,
                // A comparison inside parentheses is no angle bracket.
                "(" => index = self.closing(index),
                _ => {}
            }
            index += 1;
        }
        index.min(self.0.len() - 1)
    }

    /// Where the name that ends at `last` starts, with its qualifiers and their template arguments.
    pub fn start_of_name(&self, last: usize) -> usize {
        let mut first = last;
        while first >= 2 && matches!(self.text(first - 1), "::" | "." | "->") {
            first = self.before_arguments(first - 2);
        }
        first
    }

    /// Steps back from `last` over the template arguments that end there, if any.
    pub fn before_arguments(&self, last: usize) -> usize {
        let mut depth = 0;
        let found = (0..=last).rev().find(|&index| {
            let text = self.text(index);
            depth += i32::from(text == ">") - i32::from(text == "<");
            depth == 0 && text != "<"
        });
        found.unwrap_or(last)
    }

    /// The comma-separated items between the parenthesis at `open` and its partner.
    pub fn items(&self, open: usize) -> Vec<Range<usize>> {
        let close = self.closing(open);
        let (mut items, mut start, mut index) = (Vec::new(), open + 1, open + 1);
        while index < close {
            match self.text(index) {
                "(" | "[" | "{" | "<" => index = self.closing(index),
                "," => items.push(std::mem::replace(&mut start, index + 1)..index),
                _ => {}
            }
            index += 1;
        }
        if start < close {
            items.push(start..close);
        }
        items
    }
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn directive_length(text: &str) -> usize {
    let mut line_ends = text.match_indices('\n').map(|(at, _)| at);
    let end = line_ends.find(|&at| !text[..at].trim_end_matches('\r').ends_with('\\'));
    end.unwrap_or(text.len())
}

fn literal_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        if character == '\\' {
            characters.next();
        } else if character == quote || character == '\n' {
            return at + 1;
        }
    }
    text.len()
}
