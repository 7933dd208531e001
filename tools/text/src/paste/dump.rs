//! Dumps with offsets, from xxd, od, hexdump, tcpdump and Wireshark, whole or partly selected.
//!
//! The offsets are checked against the bytes between them, so that a misread line shows and cannot shift a field.

use super::run::Run;
use std::ops::Range;

/// The most bytes that the repeated lines of one text may stand for.
const MAX_REPEATED: usize = 1 << 16;
const USUAL_ROW: usize = 16;
/// A gap so wide parts the bytes from their text, in every tool.
const WIDE_GAP: usize = 3;

/// How a dump writes its bytes.
#[derive(Clone, Copy, PartialEq)]
struct Style {
    /// In a group.
    digits: usize,
    /// After the offset, as xxd and tcpdump have it. They write the first byte first.
    has_colon: bool,
    /// Single bytes, each set to the right of its column, as `od -tu1` and `od -td1` write them.
    is_decimal: bool,
}

/// A word, and the width of the gap before it.
type Word<'a> = (usize, &'a str);

fn words(line: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    let mut gap = 0;
    for word in line.split([' ', '\t']) {
        gap += 1;
        if !word.is_empty() {
            words.push((std::mem::take(&mut gap), word));
        }
    }
    words
}

fn is_hex(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn offset(word: &str) -> Option<&str> {
    Some(word.trim_start_matches("0x").trim_end_matches(':'))
        .filter(|digits| is_hex(digits) && (4..=16).contains(&digits.len()))
}

pub fn reversed(bytes: &[u8], group: usize) -> Vec<u8> {
    bytes.chunks(group).flat_map(|group| group.iter().rev().copied()).collect()
}

impl Style {
    /// Of a line that has an offset, which stands out from the groups after it.
    fn of(words: &[Word]) -> Option<Self> {
        let [(_, first), (_, second), rest @ ..] = words else { return None };
        if let Some(style) = offset(first).and_then(|_| Self::decimal(&words[1..])) {
            return Some(style);
        }
        let style = Self { digits: second.len(), has_colon: first.ends_with(':'), is_decimal: false };
        let stands_out = offset(first)?.len() != style.digits || style.has_colon;
        let is_group = |(_, word): &Word| is_hex(word) && word.len() == style.digits;
        (stands_out
            && matches!(style.digits, 2 | 3 | 4 | 6 | 8)
            && is_hex(second)
            && rest.len() >= 3
            && rest[..3].iter().all(is_group))
        .then_some(style)
    }

    /// Decimal shows in its columns: they have one width, which some of the numbers do not fill.
    fn decimal(words: &[Word]) -> Option<Self> {
        let digits = words.first().map(|(gap, word)| gap + word.len() - 1)?;
        let style = Self { digits, has_colon: false, is_decimal: true };
        let row = style.row(words, usize::MAX).len();
        let is_padded = words[..row].iter().any(|(_, word)| word.len() < digits);
        (matches!(digits, 3 | 4) && row >= 4 && is_padded).then_some(style)
    }

    fn group_bytes(self) -> usize {
        match self.digits {
            _ if self.is_decimal => 1,
            // od writes bytes as three octal digits, and words as six.
            digits if digits.is_multiple_of(3) => digits / 3,
            digits => digits / 2,
        }
    }

    /// Whether each group has its first byte last.
    fn is_reversed(self) -> bool {
        !self.has_colon && self.group_bytes() > 1
    }

    fn group(self, word: &str) -> Option<Vec<u8>> {
        if self.is_decimal {
            return word.parse().or_else(|_| word.parse().map(i8::cast_unsigned)).ok().map(|byte| vec![byte]);
        }
        let radix = if self.digits.is_multiple_of(3) { 8 } else { 16 };
        let value = u32::from_str_radix(word, radix).ok().filter(|_| is_hex(word))?.to_be_bytes();
        let count = match word.len() {
            length if length == self.digits => self.group_bytes(),
            length if length < self.digits && self.has_colon && length.is_multiple_of(2) => length / 2,
            _ => return None,
        };
        let bytes = &value[4 - count..];
        value[..4 - count]
            .iter()
            .all(|&byte| byte == 0)
            .then(|| if self.is_reversed() { reversed(bytes, count) } else { bytes.into() })
    }

    /// The bytes of the groups that begin `words`, up to any text.
    fn row(self, words: &[Word], most: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (at, &(gap, word)) in words.iter().enumerate() {
            // xxd -e sets a short last group to the right.
            let is_short = self.digits == 8 && gap + word.len() == self.digits + 1;
            let is_text = match self.is_decimal {
                true => gap + word.len() != self.digits + 1,
                false => !is_short && (gap >= WIDE_GAP || self.has_colon && gap > 1),
            };
            match self.group(word).filter(|_| (at == 0 || !is_text) && bytes.len() < most) {
                Some(group) => bytes.extend(group),
                None => break,
            }
        }
        bytes
    }

    /// The bytes of a first line that has lost its beginning: part of the offset, or more.
    fn remnant(self, words: &[Word], most: usize) -> Vec<u8> {
        let is_offset = |&(_, first): &Word| {
            if self.is_decimal {
                return words.len() > most;
            }
            let is_set_apart = words.get(1).is_some_and(|&(gap, next)| gap > 1 && self.group(next).is_some());
            first.ends_with(':')
                || first.len() != self.digits
                || is_set_apart && self.row(&words[1..], most).len() == most
        };
        let bytes = self.row(
            words.get(usize::from(words.first().is_some_and(is_offset))..).unwrap_or_default(),
            most + self.group_bytes(),
        );
        bytes[bytes.len().saturating_sub(most)..].into()
    }
}

/// A line of a dump.
enum Line<'a> {
    Row(&'a str, Vec<Word<'a>>),
    /// As many repeats of the row before as the next offset needs.
    Repeats,
}

/// The dumps in a text. Lines around them, such as a prompt, are passed over.
#[derive(Default)]
pub struct Dumps {
    pub runs: Vec<Run>,
    /// The lines of each dump whose offsets do not fit its bytes, in order.
    pub misfits: Vec<Range<usize>>,
}

pub fn read(lines: &[&str]) -> Dumps {
    let lines: Vec<_> = lines.iter().map(|line| words(line.trim_start_matches(['>', ' ']))).collect();
    let mut dumps = Dumps::default();
    let mut at = 0;
    let mut allowance = MAX_REPEATED;
    while let Some(first) =
        (at..lines.len()).find(|&line| Style::of(&lines[line]).is_some() && is_not_remnant(&lines[line..]))
    {
        let style = Style::of(&lines[first]).expect("it has just been found");
        let width = lines[first][0].1.len();
        let rows: Vec<_> = (lines[first..].iter().enumerate())
            .map_while(|(number, words)| match &words[..] {
                [(_, "*")] => Some(Line::Repeats),
                [(_, word), rest @ ..] if word.len() == width => offset(word)
                    .filter(|digits| number == 0 || digits.bytes().any(|digit| digit != b'0'))
                    .map(|digits| Line::Row(digits, rest.into())),
                _ => None,
            })
            .collect();
        let before = first.checked_sub(1).filter(|&before| before >= at).map(|before| &lines[before][..]);
        // Only od counts in octal, and it writes seven digits.
        let radices = [16, 8, 10].into_iter().filter(|&radix| radix != 8 || width == 7);
        let readings = radices.filter_map(|radix| assemble(style, before, &rows, radix, allowance));
        at = first + rows.len();
        let Some((start, bytes)) = readings.min_by_key(|&(start, _)| start != 0) else {
            dumps.misfits.push(first..at);
            continue;
        };
        // One long row after a number is a line of a log, with its time or its process id.
        if rows.len() == 1 && start != 0 && bytes.len() > USUAL_ROW + 8 {
            continue;
        }
        allowance = allowance.saturating_sub(bytes.len());
        let caveat = (start != 0)
            .then(|| format!("the dump begins at its byte {start}, so what came before is not known"));
        // xxd -e differs from xxd -g4 only in its order.
        let other = (style.group_bytes() > 1).then(|| reversed(&bytes, style.group_bytes()));
        dumps.runs.push(Run {
            readings: [bytes].into_iter().chain(other).collect(),
            caveat,
            ..Run::default()
        });
    }
    dumps
}

/// Whether the first line's offset is whole: one that has lost digits is narrower than the next.
fn is_not_remnant(lines: &[Vec<Word>]) -> bool {
    let next = lines[1..]
        .iter()
        .find(|words| !matches!(words[..], [(_, "*")]))
        .filter(|next| Style::of(next).is_some());
    next.is_none_or(|next| next[0].1.len() <= lines[0][0].1.len())
}

/// The offset of the first byte, and the bytes, if the offsets agree with them in this radix.
fn assemble(
    style: Style,
    before: Option<&[Word]>,
    rows: &[Line],
    radix: u32,
    allowance: usize,
) -> Option<(usize, Vec<u8>)> {
    let number = |digits| usize::from_str_radix(digits, radix).ok();
    let mut start = None;
    let mut bytes = Vec::new();
    let mut last = Vec::new();
    let Line::Row(_, words) = rows.first()? else { return None };
    let fullest = style.row(words, usize::MAX).len();
    // Text that looks like a group can follow a full row by no more than a narrow gap.
    let most = if (USUAL_ROW..USUAL_ROW + 8).contains(&fullest) { USUAL_ROW } else { fullest.max(1) };
    for (at, line) in rows.iter().enumerate() {
        let Line::Row(digits, words) = line else { continue };
        let place = number(digits)?.checked_sub(*start.get_or_insert(number(digits)?))?;
        if at > 0 && matches!(rows[at - 1], Line::Repeats) && place <= allowance && !last.is_empty() {
            while bytes.len() < place {
                bytes.extend(&last);
            }
        }
        // The closing offset of od and hexdump cuts off the half of a last word that is not data.
        if words.is_empty() && bytes.len() > place && bytes.len() - place < style.group_bytes() {
            bytes.truncate(place);
        }
        if bytes.len() != place {
            return None;
        }
        last = style.row(words, most);
        bytes.extend(&last);
    }
    let head = before.map(|words| style.remnant(words, most)).unwrap_or_default();
    let head = &head[head.len().saturating_sub(start?)..];
    Some((start? - head.len(), [head, &bytes].concat()))
}
