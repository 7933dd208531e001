//! The journal of MSDs. The format is in `docs/dispatch.md`.

mod appender;
mod format;
#[cfg(test)]
mod tests;
mod volume;
mod writer;

pub(crate) use format::{Line, Reader, Record, seal, unseal};
pub(crate) use volume::{Volume, create_private, sync_folder};
pub(crate) use writer::Journal;

use crate::events::Event;
use anyhow::{Context, Result};
use std::fs::File;
use std::path::Path;

/// One line of a journal.
#[derive(Debug)]
pub enum Entry {
    /// A stored MSD, as the event that it was.
    Msd(Event),
    /// A line that fails its check.
    Damaged {
        /// Counted from 1.
        line: u64,
    },
    /// The last line, cut short.
    Torn,
}

/// Gives `take` each entry in turn, until it fails. The journal may be in use.
pub fn read(path: &Path, mut take: impl FnMut(Entry) -> Result<()>) -> Result<()> {
    let failure = || format!("cannot read {}", path.display());
    let mut reader = Reader::new(File::open(path).with_context(failure)?).with_context(failure)?;
    while let Some(line) = reader.next().with_context(failure)? {
        take(match line {
            Line::Good(record) => Entry::Msd(record.event()),
            Line::Damaged => Entry::Damaged { line: reader.lines },
            Line::Torn => Entry::Torn,
        })?;
    }
    Ok(())
}
