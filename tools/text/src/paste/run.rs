//! What a piece of pasted text stands for.

use crate::msd::locate::{is_whole, locate};

/// How well the text shows where the bytes begin, go on and end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Source {
    /// A file of bytes, a text of one line, or a dump whose offsets fit.
    #[default]
    Sure,
    /// One line among others, where the bytes may go on.
    Line,
    /// Several lines, of which one may be missing.
    Wrapped,
    /// Several lines, which may also begin with numbers that look like bytes.
    Columns,
}

/// The bytes that one dump, array, string or line stands for.
#[derive(Debug, Default)]
pub struct Run {
    /// Where the form leaves a doubt, as of byte order, each way to read it, the likeliest first.
    pub readings: Vec<Vec<u8>>,
    /// What the reader must know of it, as that its beginning is missing.
    pub caveat: Option<String>,
    /// Why these may not be the bytes that were meant.
    pub doubt: Option<String>,
    /// Why there is no reading of what seems to be an MSD.
    pub refusal: Option<String>,
    pub(super) source: Source,
}

impl From<Vec<u8>> for Run {
    fn from(bytes: Vec<u8>) -> Self {
        Self { readings: vec![bytes], ..Self::default() }
    }
}

impl Run {
    pub(super) fn refused(cause: String) -> Self {
        Self { refusal: Some(cause), ..Self::default() }
    }

    /// Whether it has MSDs with no fault, and nothing else.
    pub(super) fn is_whole(&self) -> bool {
        self.readings.iter().any(|bytes| is_whole(bytes))
    }
}

/// Whether it holds a valid MSD. Only text whose shape says nothing is judged by that.
pub fn has_msd(run: &Run) -> bool {
    run.readings.iter().any(|bytes| locate(bytes).next().is_some())
}
