//! The journal of MSDs and of each call's course. The format is in `docs/dispatch.md`.

mod appender;
mod edited;
mod format;
mod intake;
mod record;
mod seal;
#[cfg(test)]
mod tests;
mod volume;
mod writer;
#[cfg(test)]
mod writer_tests;

pub(crate) use format::{Line, Reader};
pub(crate) use intake::Journal;
pub(crate) use record::{Record, Stored};
pub(crate) use seal::{seal, unseal};
pub(crate) use volume::{Volume, create_private, sync_folder};
#[cfg(test)]
pub(crate) use writer::{Disk, Work};

use crate::events::Event;
use anyhow::{Context, Result};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// One line of a journal.
#[derive(Debug)]
pub enum Entry {
    /// A stored MSD, as the event that it was.
    Msd(Event),
    /// An event of a call's course.
    Call(Event),
    /// A line that fails its check.
    Damaged {
        /// Counted from 1.
        line: u64,
    },
    /// The last line, cut short.
    Torn,
}

/// Gives `take` each entry in turn, until it fails. The journal may be in use.
pub fn read(path: &Path, take: impl FnMut(Entry) -> Result<()>) -> Result<()> {
    let failure = || format!("cannot read {}", path.display());
    read_from(File::open(path).with_context(failure)?, take).with_context(failure)
}

/// [`read`], from bytes.
pub fn read_from(bytes: impl Read, mut take: impl FnMut(Entry) -> Result<()>) -> Result<()> {
    let mut reader = Reader::new(edited::restore(bytes)?)?;
    while let Some(line) = reader.next()? {
        take(match line {
            Line::Good(Stored::Msd(record)) => Entry::Msd(record.event()),
            Line::Good(Stored::Call(event)) => Entry::Call(event),
            Line::Damaged => Entry::Damaged { line: reader.lines },
            Line::Blank => continue,
            Line::Torn => Entry::Torn,
        })?;
    }
    Ok(())
}
