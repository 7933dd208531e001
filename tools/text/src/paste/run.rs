//! What a piece of pasted text stands for.

use crate::msd::locate::locate;

/// The bytes that one dump, array, string or line stands for.
#[derive(Debug, Default)]
pub struct Run {
    /// Where the form leaves a doubt, as of byte order, each way to read it, the likeliest first.
    pub readings: Vec<Vec<u8>>,
    /// What the reader must know of it, as that its beginning is missing.
    pub caveat: Option<String>,
}

impl From<Vec<u8>> for Run {
    fn from(bytes: Vec<u8>) -> Self {
        Self { readings: vec![bytes], caveat: None }
    }
}

/// Whether it holds a valid MSD. Only text whose shape says nothing is judged by that.
pub fn has_msd(run: &Run) -> bool {
    run.readings.iter().any(|bytes| locate(bytes).next().is_some())
}
