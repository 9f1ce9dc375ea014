//! The syntax of `TSAN_OPTIONS`: `name=value` pairs between colons, commas or white space, where a
//! value may be quoted.

use crate::error::Error;

fn is_separator(c: char) -> bool {
    matches!(c, ':' | ',') || c.is_ascii_whitespace()
}

pub fn pairs(text: &str) -> Result<Vec<(&str, &str)>, Error> {
    let mut pairs = Vec::new();
    let mut rest = text.trim_start_matches(is_separator);
    while !rest.is_empty() {
        let (name, after_name) = split_at_first(rest, |c| c == '=' || is_separator(c));
        let Some(after_equals) = after_name.strip_prefix('=') else {
            return Err(Error::new(format!(
                "`{name}` has no value: write `name=value`, and quote a value that holds a space, a colon or a comma"
            )));
        };
        let (value, after_value) = match after_equals.chars().next() {
            Some(quote @ ('"' | '\'')) => after_equals[1..].split_once(quote).ok_or_else(|| {
                Error::new(format!("the value of `{name}` has no closing {quote}"))
            })?,
            _ => split_at_first(after_equals, is_separator),
        };
        pairs.push((name, value));
        rest = after_value.trim_start_matches(is_separator);
    }
    Ok(pairs)
}

fn split_at_first(text: &str, ends: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(ends).unwrap_or(text.len()))
}
