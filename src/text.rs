//! Text from and for people: decoding files as they were saved, and printing foreign text safely.

use std::borrow::Cow;

/// Replaces control characters other than line feeds and tabs by their escapes, so that text from
/// an FMU cannot drive the terminal.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| c.is_control() && c != '\n' && c != '\t';
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let escape = |c: char| if is_unsafe(c) { c.escape_default().to_string() } else { c.into() };
    text.chars().map(escape).collect::<String>().into()
}

/// A number for a message: at most `digits` significant digits, and an exponent only when the
/// number is very small or large.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    if value == 0.0 || (1e-3..1e7).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A time or a step for a message, without the noise of its last bits.
pub(crate) fn seconds(time: f64) -> String {
    format!("{} s", rounded(time, 12))
}

/// `1 step`, `2 steps`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
