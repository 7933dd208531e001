//! Searching and joining text. The ways of `str` and `write!` hold panics that the optimiser cannot rule out.

use core::fmt::{self, Write};

/// Writes one piece after the other.
pub(super) fn put(out: &mut impl Write, pieces: &[&str]) -> fmt::Result {
    pieces.iter().try_for_each(|piece| out.write_str(piece))
}

/// Where `pattern` first begins.
pub(super) fn find(bytes: &[u8], pattern: &[u8]) -> Option<usize> {
    let first = pattern.first()?;
    let is_there = |at: usize| bytes.get(at..).is_some_and(|rest| rest.starts_with(pattern));
    bytes.iter().enumerate().position(|(at, byte)| byte == first && is_there(at))
}

/// What comes before the first `separator`, and what comes after it.
pub(super) fn cut<'a>(text: &'a str, separator: &str) -> Option<(&'a str, &'a str)> {
    let (before, rest) = text.split_at_checked(find(text.as_bytes(), separator.as_bytes())?)?;
    Some((before, rest.strip_prefix(separator)?))
}

/// What comes before the first `separator`, or else all.
pub(super) fn before<'a>(text: &'a str, separator: &str) -> &'a str {
    cut(text, separator).map_or(text, |(before, _)| before)
}

/// The pieces between the bytes at which `is_separator`, which must be ASCII. It is asked once for each byte, and
/// is also given the next one.
pub(super) fn pieces(
    text: &str,
    mut is_separator: impl FnMut(u8, Option<u8>) -> bool,
) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    core::iter::from_fn(move || {
        let text = rest?;
        let next = |at: usize| text.as_bytes().get(at + 1).copied();
        let end = text.bytes().enumerate().position(|(at, byte)| is_separator(byte, next(at)));
        rest = end.and_then(|end| text.get(end + 1..));
        text.get(..end.unwrap_or(text.len()))
    })
}

/// The value of one or more digits.
pub(super) fn number<const RADIX: u32>(digits: &str) -> Option<u32> {
    let append =
        |value: u32, digit: u8| value.checked_mul(RADIX)?.checked_add(char::from(digit).to_digit(RADIX)?);
    digits.bytes().try_fold(0, append).filter(|_| !digits.is_empty())
}

/// Each line with its end, between all that lies before it and after it.
pub(super) fn lines(bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8], &[u8])> {
    let mut at = 0;
    core::iter::from_fn(move || {
        let (before, rest) = bytes.split_at_checked(at).filter(|(_, rest)| !rest.is_empty())?;
        let (line, after) = rest.split_at_checked(find(rest, b"\n").map_or(rest.len(), |end| end + 1))?;
        at += line.len();
        Some((before, line, after))
    })
}
