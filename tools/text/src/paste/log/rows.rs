//! The later lines on which the bytes of a first line go on.

use super::line::{Word, has_same_marks, says_nothing_new};
use super::row::{Notation, Row};
use std::cell::Cell;

/// The most words before and after the bytes of a line that is joined with others.
const MAX_WORDS: usize = 64;
/// The most other lines between two that are joined.
const MAX_BETWEEN: usize = 32;

/// What shows that a line goes on from the first, the strongest evidence first.
#[derive(Clone, Copy, PartialEq)]
pub enum Kinship {
    /// It begins with the same words and punctuation. Only numbers differ.
    Same,
    /// It begins with no new word, as after a heading or in `<msd+8>` after `<msd>`.
    NothingNew,
    /// It is the very next line, and has the same punctuation. A level or a thread's name may differ.
    Next,
}

/// Gives each row after the first, with the index of its line.
#[derive(Clone)]
pub struct Rows<'a> {
    pub lines: &'a [Vec<Word<'a>>],
    pub notation: Notation<'a>,
    pub kinship: Kinship,
    pub first_line: usize,
    pub first: &'a Row,
    pub next_line: usize,
    /// How many more words may be looked at.
    pub allowance: &'a Cell<usize>,
}

impl<'a> Rows<'a> {
    /// The longest row of a line, but no longer than the first line's.
    fn longest(&self, line: &[Word<'a>]) -> Option<Row> {
        let mut at = 0;
        let mut longest = 0..0;
        while at < line.len().min(MAX_WORDS) {
            let is_field = at > 0 && line[at].ends_a_field();
            let words = self.notation.row(line, at).filter(|_| !is_field).map_or(at..at, |row| row.words);
            at = words.end.max(at + 1);
            if words.len() >= longest.len().max(1) {
                longest = words;
            }
        }
        let start = longest.start.max(longest.end.saturating_sub(self.first.words.len()));
        self.notation.row(line, start).filter(|_| !longest.is_empty())
    }

    fn row_of(&self, line: &[Word<'a>]) -> Option<Row> {
        self.allowance.set(self.allowance.get().saturating_sub(line.len() + 1));
        if self.allowance.get() == 0 {
            return None;
        }
        let (first, start) = (&self.lines[self.first_line], self.first.words.start);
        let row = match self.kinship {
            Kinship::NothingNew => self
                .longest(line)
                .filter(|row| says_nothing_new(&line[..row.words.start], &first[..start]))?,
            _ if !has_same_marks(line, first, start) => return None,
            Kinship::Same if !line[..start].iter().zip(first).all(|(word, other)| word.is_like(other)) => {
                return None;
            }
            Kinship::Same | Kinship::Next => self.notation.row(line, start)?,
        };
        // The 38 of "MSD 38 bytes sent" is no byte.
        let after = &line[row.words.end..];
        let known = &first[self.first.words.end..];
        (row.has_column || after.len() <= known.len().min(MAX_WORDS) && says_nothing_new(after, known))
            .then_some(row)
    }
}

impl Iterator for Rows<'_> {
    type Item = (usize, Row);

    fn next(&mut self) -> Option<Self::Item> {
        let first = &self.lines[self.first_line];
        if self.first.words.start.max(first.len() - self.first.words.end) > MAX_WORDS {
            return None;
        }
        let between = if self.kinship == Kinship::Next { 0 } else { MAX_BETWEEN };
        let mut lines = (self.next_line..self.lines.len()).take(between + 1);
        let (at, row) = lines.find_map(|at| Some((at, self.row_of(&self.lines[at])?)))?;
        self.next_line = at + 1;
        Some((at, row))
    }
}
