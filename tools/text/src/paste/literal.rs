//! Strings and arrays, as C, Java, Python and their like write them.

use super::run::{Run, Source};
use crate::msd::damage::Kind;
use std::iter::Peekable;
use std::str::Chars;

/// A shorter list of numbers is an index, a size or a date.
const LEAST_ELEMENTS: usize = 8;

fn digits(chars: &mut Peekable<Chars>, radix: u32, most: usize, first: u32) -> u32 {
    let next = || chars.next_if(|c| c.is_digit(radix))?.to_digit(radix);
    std::iter::from_fn(next).take(most).fold(first, |value, digit| value * radix + digit)
}

/// Appends a string's bytes up to its closing `quote`. `None` if it has a character that is no byte.
fn unescape(chars: &mut Peekable<Chars>, quote: char, bytes: &mut Vec<u8>) -> Option<()> {
    while let Some(c) = chars.next().filter(|&c| c != quote) {
        let value = match c {
            '\\' => match chars.next()? {
                'x' => digits(chars, 16, 2, 0),
                'u' => digits(chars, 16, 4, 0),
                octal @ '0'..='7' => digits(chars, 8, 2, octal.to_digit(8)?),
                other => "abtnvfr".find(other).map_or(other.into(), |at| 7 + at as u32),
            },
            '\n' => continue,
            _ => c.into(),
        };
        bytes.push(value.try_into().ok()?);
    }
    Some(())
}

/// Joins each line that ends in a backslash with the next, as C does before all else.
fn splice(text: &str, keeps_indent: bool) -> String {
    let mut spliced = String::new();
    let mut goes_on = false;
    for line in text.lines() {
        let line = if goes_on && !keeps_indent { line.trim_start() } else { line };
        let trimmed = line.trim_end();
        goes_on = !(trimmed.len() - trimmed.trim_end_matches('\\').len()).is_multiple_of(2);
        spliced.extend(if goes_on { [&trimmed[..trimmed.len() - 1], ""] } else { [line, "\n"] });
    }
    spliced
}

/// Passes over what may stand between two parts of one string.
fn skip_between(chars: &mut Peekable<Chars>) {
    loop {
        while chars.next_if(|&c| c.is_whitespace() || "+\\b".contains(c)).is_some() {}
        match chars.clone().take(2).collect::<Vec<_>>()[..] {
            ['/', '*'] => while chars.any(|c| c == '*') && chars.next_if_eq(&'/').is_none() {},
            ['/', '/'] | ['#', _] => _ = chars.find(|&c| c == '\n'),
            _ => return,
        }
    }
}

/// Each string that begins with a numeric escape, as an MSD's version needs. Strings side by side are one.
pub fn strings(text: &str) -> Vec<Run> {
    // To a compiler, the indent after a backslash is part of the string. To whoever wrapped the line, it is not.
    let [kept, dropped] = [true, false].map(|keeps_indent| spliced_strings(&splice(text, keeps_indent)));
    let mut dropped = dropped.into_iter();
    let run = |bytes| Run { readings: [bytes].into_iter().chain(dropped.next()).collect(), ..Run::default() };
    kept.into_iter().map(run).collect()
}

fn spliced_strings(text: &str) -> Vec<Vec<u8>> {
    let is_escape = |rest: &str| matches!(rest.as_bytes(), [b'\\', b'x' | b'u' | b'0'..=b'3', ..]);
    let mut runs = Vec::new();
    let mut chars = text.trim().chars().peekable();
    if is_escape(text.trim()) {
        let mut bytes = Vec::new();
        return unescape(&mut chars, '\0', &mut bytes).map(|()| bytes).into_iter().collect();
    }
    while let Some(mut quote) = chars.find(|c| matches!(c, '"' | '\'')) {
        if !is_escape(&chars.clone().take(2).collect::<String>()) {
            continue;
        }
        let mut bytes = Vec::new();
        while unescape(&mut chars, quote, &mut bytes).is_some() {
            // Two strings on lines of their own are one, unless each begins an MSD: `locate` tells that.
            skip_between(&mut chars);
            match chars.next_if(|c| matches!(c, '"' | '\'')) {
                Some(next) => quote = next,
                None => {
                    runs.push(bytes);
                    break;
                }
            }
        }
    }
    runs
}

fn without_comments(text: &str) -> String {
    let mut parts = text.split("/*");
    let first = parts.next().unwrap_or("").to_owned();
    let text = parts.fold(first, |text, part| text + part.split_once("*/").map_or("", |(_, after)| after));
    let lines =
        text.lines().map(|line| line.split("//").next().unwrap_or("").split('#').next().unwrap_or(""));
    lines
        .collect::<Vec<_>>()
        .join("\n")
        .replace("(byte)", " ")
        .replace("(uint8_t)", " ")
        .replace("(char)", " ")
}

/// A byte in hex with `0x`, or in decimal, where Java has it from -128.
fn element(word: &str) -> Option<u8> {
    let word = word.to_lowercase();
    let word = word.trim_end_matches("u8").trim_end_matches('u');
    match word.strip_prefix("0x") {
        Some(digits) => u8::from_str_radix(digits, 16).ok(),
        None => word.parse().ok().or(word.parse::<i8>().ok().map(i8::cast_unsigned)),
    }
}

/// A list of numbers. Two digits for each, with no prefix, is plain hex and not for here.
fn list(text: &str) -> Option<Run> {
    let words: Vec<_> = text
        .split(|c: char| c.is_whitespace() || c == ',' || c == ';')
        .filter(|word| !word.is_empty())
        .collect();
    if words.len() < LEAST_ELEMENTS || words.iter().all(|word| word.len() == 2 && !word.starts_with('-')) {
        return None;
    }
    let as_written = words.iter().map(|word| element(word)).collect::<Option<Vec<_>>>();
    // printf's %x leaves out a leading zero, and its %03o has none to tell octal by.
    let in_radix = |radix, widths: [usize; 2]| {
        words
            .iter()
            .map(|word| u8::from_str_radix(word, radix).ok().filter(|_| widths.contains(&word.len())))
            .collect()
    };
    let readings: Vec<_> =
        [as_written, in_radix(16, [1, 2]), in_radix(8, [3, 3])].into_iter().flatten().collect();
    let is_signed = words.iter().any(|word| word.starts_with('-'));
    let caveat = is_signed.then(|| Kind::SignExtended.undone());
    let has_columns = text.trim().contains('\n') && !words.iter().all(|word| word.starts_with("0x"));
    let source = if has_columns { Source::Columns } else { Source::Sure };
    (!readings.is_empty()).then_some(Run { readings, caveat, source, ..Run::default() })
}

/// Each list of numbers between brackets, or else the whole text if it is such a list.
pub fn arrays(text: &str) -> Vec<Run> {
    without_comments(text).split(['{', '}', '[', ']', '(', ')']).filter_map(list).collect()
}
