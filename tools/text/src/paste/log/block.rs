//! Joins rows into an MSD, if that is the only way to read them.
//!
//! An MSD has no checksum. Its version and its VIN show where it begins, but past the VIN nearly any bytes will do.
//! So the rows must give exactly its length, with none like them left over.

use super::row::Row;
use super::rows::{Kinship, Rows};
use crate::msd::damage::Damage;
use crate::msd::locate::{is_padding, is_whole, length_so_far};
use modem_msd::MAX_BYTES;

/// So many bytes reach past the VIN, which other bytes seldom pass for.
const CREDIBLE_BYTES: usize = 18;
/// Damage makes one byte into eight at most.
const MAX_GATHERED: usize = 8 * MAX_BYTES;
/// A row of fewer bytes may well be part of a date, or some count.
pub const NARROW: usize = 4;

pub struct Block {
    /// Each with the index of its line.
    pub rows: Vec<(usize, Row)>,
    pub bytes: Vec<u8>,
}

pub enum Outcome {
    /// The rows are an MSD from end to end.
    Exact(Block),
    /// They belong together, but the MSD is damaged or invalid.
    Invalid(Block),
    /// An MSD begins, and cannot be read surely: the index of the line to blame, and the cause.
    Unsure(usize, &'static str),
}

const CUT_SHORT: &str = "its bytes end there too soon, so a line is missing, or was not understood";
const SURPLUS: &str = "it has more bytes than the MSD needs, so some bytes up to there are not the MSD's";
const PADDED: &str =
    "its padding would hide that a line is missing or added, since it does not end at 140 bytes";
const MISCOUNTED: &str =
    "its number or offset does not follow the one before, so a line is missing or out of order";
const FAULTY: &str = "the bytes up to there have a fault, which a wrong line would explain";

/// Whether more lines might mend what this cause says.
pub fn may_lack_lines(cause: &str) -> bool {
    [CUT_SHORT, PADDED].contains(&cause)
}

/// How many of the numbers are in step, if they count lines, or bytes at `width` to a line.
fn in_step(numbers: &[u64], width: usize) -> Option<usize> {
    let mut sorted = numbers.to_vec();
    sorted.sort_unstable();
    let steps = || sorted.windows(2).map(|pair| pair[1] - pair[0]);
    let is_offset = width >= NARROW
        && steps().all(|step| step > 0 && step.is_multiple_of(width as u64))
        && 2 * steps().filter(|&step| step == width as u64).count() > steps().count();
    let step = if is_offset { width as u64 } else { 1 };
    let counts = numbers[0] == sorted[0] && (is_offset || steps().all(|step| step == 1));
    counts.then(|| 1 + numbers.windows(2).take_while(|pair| pair[1].wrapping_sub(pair[0]) == step).count())
}

impl Block {
    fn push(&mut self, row: (usize, Row)) {
        self.bytes.extend(&row.1.bytes);
        self.rows.push(row);
    }

    fn width(&self) -> usize {
        self.rows[0].1.bytes.len()
    }

    fn last(&self) -> &(usize, Row) {
        &self.rows[self.rows.len() - 1]
    }

    /// Whether all rows are full, but perhaps the last.
    fn is_regular(&self) -> bool {
        self.rows.iter().rev().skip(1).all(|(_, row)| row.bytes.len() == self.width())
            && self.last().1.bytes.len() <= self.width()
    }

    /// Whether a line more or less could not pass unseen, by moving the border between the MSD and its padding.
    fn is_padding_sure(&self, length: usize, kinship: Kinship) -> bool {
        let padding = self.bytes.len() - length;
        let starts =
            self.rows.iter().scan(0, |end, (_, row)| Some(std::mem::replace(end, *end + row.bytes.len())));
        // If a line is lost or was passed over, padding takes the place of the MSD's last row.
        let last_row = starts.take_while(|&start| start < length).last().unwrap_or(0);
        let ends_as_padding = is_padding(&self.bytes[last_row..]);
        let has_others = self.last().0 - self.rows[0].0 >= self.rows.len();
        match padding {
            _ if self.bytes.len() == MAX_BYTES => true,
            0 => !(ends_as_padding && has_others),
            _ => kinship == Kinship::Same && self.is_regular() && padding != self.width() && !ends_as_padding,
        }
    }

    /// The first line whose number or offset is out of step. Each column of numbers before the bytes may be one.
    fn miscounted(&self, rows: &Rows) -> Option<usize> {
        let columns = self.rows.iter().map(|(_, row)| row.words.start).min()?;
        let numbers = |column: usize, radix| -> Option<Vec<_>> {
            let digits = self.rows.iter().map(|(line, _)| rows.lines[*line][column].digits());
            digits.map(|digits| u64::from_str_radix(digits, radix).ok()).collect()
        };
        let at = (0..columns).find_map(|column| {
            let in_bases = [16, 10, 8].into_iter().filter_map(|radix| numbers(column, radix));
            // A column that is right in one base may look wrong in another.
            in_bases
                .filter_map(|numbers| in_step(&numbers, self.width()))
                .max()
                .filter(|&at| at < self.rows.len())
        })?;
        Some(self.rows[at].0)
    }

    /// A row after the MSD that may be its true end, because one of its rows is a stranger.
    fn left_over(&self, mut rows: Rows) -> Option<usize> {
        let (line, next) = rows.next()?;
        let last = self.last().1.bytes.len();
        let is_closed = rows.kinship == Kinship::Same && self.is_regular() && last < self.width();
        if is_closed && next.bytes.len() != last {
            return None;
        }
        let following: Vec<_> =
            next.bytes.into_iter().chain(rows.flat_map(|(_, row)| row.bytes)).take(CREDIBLE_BYTES).collect();
        (following.len() < CREDIBLE_BYTES || length_so_far(&following).is_err()).then_some(line)
    }

    /// Why the rows are not surely just an MSD of this length and its padding.
    fn objection(&self, length: usize, rows: &Rows) -> Option<(usize, &'static str)> {
        let here = |cause| Some((self.last().0, cause));
        if let Some(line) = self.miscounted(rows) {
            Some((line, MISCOUNTED))
        } else if length > self.bytes.len() {
            here(CUT_SHORT)
        } else if !is_padding(&self.bytes[length..]) {
            here(SURPLUS)
        } else if self.width() >= length {
            None
        } else if let Some(line) = self.left_over(rows.clone()) {
            Some((line, SURPLUS))
        } else if !self.is_padding_sure(length, rows.kinship) {
            here(PADDED)
        } else if !is_whole(&self.bytes) && (self.bytes[0] == 1 || rows.kinship != Kinship::Same) {
            here(FAULTY)
        } else {
            None
        }
    }

    /// With all the rows that follow, if those are a damaged MSD, or an invalid one of just the stated length.
    fn invalid(mut self, mut rows: Rows) -> Option<Outcome> {
        if rows.kinship != Kinship::Same || self.width() < NARROW || rows.first.words.start == 0 {
            return None;
        }
        while self.bytes.len() < MAX_GATHERED {
            let Some(row) = rows.next() else { break };
            self.push(row);
        }
        let is_as_stated = matches!(self.bytes[..], [2 | 3, stated, ..] if usize::from(stated) + 2 == self.bytes.len())
            && self.bytes.len() > CREDIBLE_BYTES
            && length_so_far(&self.bytes).is_err();
        let is_an_msd = self.rows.len() > 1 && is_as_stated || Damage::of(&self.bytes).is_some();
        is_an_msd.then(|| match self.miscounted(&rows) {
            Some(line) => Outcome::Unsure(line, MISCOUNTED),
            None => Outcome::Invalid(self),
        })
    }
}

/// `None` if no MSD seems to begin with the first row.
pub fn join(mut rows: Rows) -> Option<Outcome> {
    let mut block =
        Block { rows: vec![(rows.first_line, rows.first.clone())], bytes: rows.first.bytes.clone() };
    let length = loop {
        let Ok(length) = length_so_far(&block.bytes) else {
            return block.invalid(rows);
        };
        match (length > block.bytes.len()).then(|| rows.next()).flatten() {
            Some(row) => block.push(row),
            None => break length,
        }
    };
    if block.bytes.len() < CREDIBLE_BYTES {
        return None;
    }
    while length <= block.bytes.len() && block.bytes.len() < MAX_GATHERED {
        let mut ahead = rows.clone();
        let Some(row) = ahead.next().filter(|(_, row)| is_padding(&row.bytes)) else { break };
        block.push(row);
        rows = ahead;
    }
    Some(match block.objection(length, &rows) {
        None => Outcome::Exact(block),
        Some((line, cause)) => block.invalid(rows).unwrap_or(Outcome::Unsure(line, cause)),
    })
}
