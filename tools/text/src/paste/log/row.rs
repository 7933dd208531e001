//! The bytes on one line, in the notation that an MSD's first byte shows.

use super::line::{Word, marks};
use std::ops::Range;

/// Hex in longer words is not set in groups.
const LONGEST_GROUP: usize = 16;

#[derive(Clone, Copy)]
pub struct Notation<'a> {
    /// `0x`, the `x` of `\x`, or nothing.
    marker: &'a str,
    radix: u32,
    /// Of the first word.
    digits: usize,
    /// Between two words of bytes, if the first line has two.
    gap: Option<&'a str>,
}

#[derive(Clone)]
pub struct Row {
    pub bytes: Vec<u8>,
    /// Those that stand for the bytes.
    pub words: Range<usize>,
    pub is_sign_extended: bool,
    /// Whether the rest of the line is set apart, as a dump's text is.
    pub has_column: bool,
}

/// Whether `text` is these bytes as a dump shows them at its right.
fn is_text_of(text: &str, bytes: &[u8]) -> bool {
    text.trim().len() <= bytes.len() && {
        let shown = |&byte: &u8| if byte == b' ' || byte.is_ascii_graphic() { char::from(byte) } else { '.' };
        bytes.iter().map(shown).collect::<String>().trim() == text.trim()
    }
}

impl<'a> Notation<'a> {
    /// Each in which the first of `words` begins with an MSD's version.
    pub fn all(words: &[Word<'a>]) -> impl Iterator<Item = Self> {
        let text = words[0].text;
        let marker = ["0x", "0X", "x"].into_iter().find(|marker| text.starts_with(marker)).unwrap_or("");
        let digits = &text.as_bytes()[marker.len()..];
        let radices: &[u32] = match (marker, digits) {
            ("", [b'1'..=b'3'] | [b'0', b'1'..=b'3']) => &[16, 10],
            ("", [b'0', b'0', b'1'..=b'3']) => &[10, 8],
            (_, [b'1'..=b'3'] | [b'0', b'1'..=b'3', ..]) => &[16],
            _ => &[],
        };
        radices.iter().map(move |&radix| {
            let notation = Self { marker, radix, digits: digits.len(), gap: None };
            let next =
                words.get(1).filter(|next| notation.digits <= LONGEST_GROUP && notation.is_bytes(next));
            Self { gap: next.map(|next| next.gap), ..notation }
        })
    }

    fn is_grouped(&self) -> bool {
        self.radix == 16 && self.digits > 2
    }

    /// The byte that a word stands for, and whether it was sign-extended.
    fn byte(&self, word: &Word) -> Option<(u8, bool)> {
        let digits = word.text.strip_prefix(self.marker).filter(|digits| digits.len() >= self.digits)?;
        let value = u64::from_str_radix(digits, self.radix).ok()?;
        if self.radix == 10 && word.gap != "-" && word.gap.ends_with('-') {
            return (1..=128).contains(&value).then_some(((value as u8).wrapping_neg(), true));
        }
        let is_extended = [u16::MAX.into(), u32::MAX.into(), u64::MAX].contains(&(value | 0x7F));
        let most = if self.radix == 16 { 2 } else { 3 };
        (is_extended || value <= 0xFF && digits.len() <= most).then_some((value as u8, is_extended))
    }

    fn group(&self, word: &Word<'a>) -> Option<&'a str> {
        let is_hex = |digits: &&str| digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        let digits = word.text.strip_prefix(self.marker).filter(is_hex)?;
        (!digits.is_empty() && digits.len().is_multiple_of(2)).then_some(digits)
    }

    pub fn is_bytes(&self, word: &Word<'a>) -> bool {
        if self.is_grouped() { self.group(word).is_some() } else { self.byte(word).is_some() }
    }

    /// Whether a row with such a word goes on over the gap before the `next`.
    pub fn joins(&self, word: &Word<'a>, next: &Word<'a>) -> bool {
        let Some(gap) = self.gap else { return false };
        // Decimal is set in columns, and many dumps leave one more space in the middle.
        let is_near = self.radix == 10 || next.gap.len() <= gap.len() + 1;
        let is_full =
            word.text.len() == self.marker.len() + self.digits && next.text.len() <= word.text.len();
        is_near && marks(next.gap).eq(marks(gap)) && (!self.is_grouped() || is_full)
    }

    /// The bytes from the word `start` on, if there are any.
    pub fn row(&self, line: &[Word<'a>], start: usize) -> Option<Row> {
        let mut row =
            Row { bytes: Vec::new(), words: start..start, is_sign_extended: false, has_column: false };
        for (at, word) in line.iter().enumerate().skip(start) {
            let is_apart = at > start && (word.gap.contains("  ") || word.gap.contains(['|', '\t']));
            let goes_on = at == start || self.joins(&line[at - 1], word);
            if !goes_on || !self.is_bytes(word) || is_apart && is_text_of(word.rest, &row.bytes) {
                row.has_column = is_apart;
                break;
            }
            if self.is_grouped() {
                let digits = self.group(word)?;
                let pairs = (0..digits.len()).step_by(2).map(|at| &digits[at..at + 2]);
                row.bytes.extend(pairs.flat_map(|pair| u8::from_str_radix(pair, 16)));
            } else {
                let (byte, is_extended) = self.byte(word)?;
                row.bytes.push(byte);
                row.is_sign_extended |= is_extended;
            }
            row.words.end = at + 1;
        }
        (!row.bytes.is_empty()).then_some(row)
    }
}
