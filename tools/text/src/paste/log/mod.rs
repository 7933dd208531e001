//! Bytes in a log, after whatever each line begins with: a time, a tag, a process id, a number, an address.
//!
//! No format is known by name. A line on which an MSD may begin shows the notation and what stands before the
//! bytes, and later lines count only if they are akin to it.

mod block;
mod line;
mod row;
mod rows;
#[cfg(test)]
mod tests;

use super::run::{Run, Source};
use crate::msd::damage::Kind;
use crate::msd::locate::is_whole;
use block::{Block, NARROW, Outcome};
use line::Word;
use row::{Notation, Row};
use rows::{Kinship, Rows};
use std::cell::Cell;

/// The most numbers before an MSD that look like its bytes, as a date and a time with spaces do.
const MAX_LOOKALIKES: usize = 8;
/// The most words that are looked at on later lines, in all. A real log of 64 KB needs a small part of it.
const MAX_COMPARED: usize = 2_000_000;

/// An MSD, or the refusal of one.
pub struct Entry {
    /// The indices of its lines.
    pub lines: Vec<usize>,
    pub run: Run,
}

/// How many words before the word `at` could be bytes of the same row.
fn lookalikes<'a>(line: &[Word<'a>], at: usize, notation: &Notation<'a>) -> usize {
    let is_byte = |&before: &usize| {
        let word = &line[before];
        notation.is_bytes(word)
            && notation.joins(word, &line[before + 1])
            && (before == 0 || !word.ends_a_field() || word.gap == line[before + 1].gap)
    };
    (0..at).rev().take(MAX_LOOKALIKES + 1).take_while(is_byte).count()
}

/// Whether a narrow row stands among other numbers, as the month in a date does.
fn is_amid_numbers(line: &[Word], row: &Row) -> bool {
    row.bytes.len() < NARROW && !row.has_column && line[row.words.end..].iter().take(2).any(Word::is_number)
}

fn entry(block: Block, lookalikes: usize, numbers: &[usize]) -> Entry {
    let lines: Vec<_> = block.rows.iter().map(|(line, _)| *line).collect();
    let is_extended = block.rows.iter().any(|(_, row)| row.is_sign_extended);
    // Over several lines, the MSD's length shows that such a column is no part of it.
    let doubt = (lookalikes > 0 && lines.len() == 1).then(|| {
        format!(
            "on line {}, {lookalikes} numbers before the MSD look like bytes, and were passed over",
            numbers[lines[0]]
        )
    });
    let run = Run {
        caveat: is_extended.then(|| Kind::SignExtended.undone()),
        doubt,
        source: if is_whole(&block.bytes) || lines.len() == 1 { Source::Sure } else { Source::Wrapped },
        ..block.bytes.into()
    };
    Entry { lines, run }
}

/// What begins on the line `at`.
fn entries<'a>(
    lines: &'a [Vec<Word<'a>>],
    at: usize,
    numbers: &[usize],
    allowance: &'a Cell<usize>,
) -> Vec<Entry> {
    let line = &lines[at];
    let mut exact = Vec::<(Block, usize)>::new();
    let mut invalid = None;
    let mut unsure = None;
    for start in 0..line.len() {
        for notation in Notation::all(&line[start..]) {
            let lookalikes = lookalikes(line, start, &notation);
            let first = (lookalikes <= MAX_LOOKALIKES).then(|| notation.row(line, start)).flatten();
            let Some(first) = first.filter(|first| !is_amid_numbers(line, first)) else { continue };
            for kinship in [Kinship::Same, Kinship::NothingNew, Kinship::Next] {
                let rows = Rows {
                    lines,
                    notation,
                    kinship,
                    first_line: at,
                    first: &first,
                    next_line: at + 1,
                    allowance,
                };
                match block::join(rows) {
                    // Among other bytes, only an MSD with no fault stands out.
                    Some(Outcome::Exact(block)) if lookalikes > 0 && !is_whole(&block.bytes) => break,
                    Some(Outcome::Exact(block)) => {
                        exact.push((block, lookalikes));
                        break;
                    }
                    Some(Outcome::Invalid(block)) => invalid = invalid.or(Some((block, lookalikes))),
                    // Lines that surely belong together are not tried again on weaker evidence.
                    Some(Outcome::Unsure(blamed, cause)) if !block::may_lack_lines(cause) => {
                        unsure = unsure.or((blamed > at).then_some((blamed, cause)));
                        break;
                    }
                    Some(Outcome::Unsure(blamed, cause)) => unsure = unsure.or(Some((blamed, cause))),
                    None => {}
                }
            }
        }
    }
    // Our own events have the MSD twice, once with its padding.
    exact.dedup_by(|(later, _), (earlier, _)| earlier.bytes.starts_with(&later.bytes));
    let overlap = |pair: &[(Block, usize)]| {
        let [first, second] = [&pair[0].0.rows, &pair[1].0.rows];
        first.len() > 1 && second.len() > 1 || second[0].1.words.start < first[0].1.words.end
    };
    if exact.windows(2).any(overlap) {
        exact = Vec::new();
        invalid = None;
        unsure = Some((at, "its bytes can be read in two ways"));
    }
    if exact.is_empty() {
        exact.extend(invalid);
    }
    match unsure.filter(|_| exact.is_empty()) {
        Some((blamed, cause)) => {
            let (first, blamed) = (numbers[at], numbers[blamed]);
            let refusal =
                format!("the MSD from line {first} cannot be read surely at line {blamed}: {cause}");
            vec![Entry { lines: vec![at], run: Run::refused(refusal) }]
        }
        None => exact.into_iter().map(|(block, lookalikes)| entry(block, lookalikes, numbers)).collect(),
    }
}

/// The MSDs in some lines, in order. `numbers` are those of the lines in their text.
pub fn read(lines: &[&str], numbers: &[usize]) -> Vec<Entry> {
    let mut lines: Vec<_> = lines.iter().map(|text| line::words(text)).collect();
    let mut found = Vec::new();
    let allowance = Cell::new(MAX_COMPARED);
    for at in 0..lines.len() {
        let entries = entries(&lines, at, numbers, &allowance);
        if allowance.get() == 0 {
            let refusal = format!(
                "too many numbers up to line {} could begin an MSD: paste only the MSD's lines",
                numbers[at]
            );
            found.push(Entry { lines: (at..lines.len()).collect(), run: Run::refused(refusal) });
            break;
        }
        // A line belongs to one MSD only.
        entries.iter().flat_map(|entry| &entry.lines).for_each(|&line| lines[line].clear());
        found.extend(entries);
    }
    found
}
