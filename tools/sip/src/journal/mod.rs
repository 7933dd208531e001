//! The journal of MSDs. The format is in `docs/sip.md`.

mod format;
mod writer;

pub(crate) use format::Record;
pub(crate) use writer::Journal;

use crate::events::{Event, Party};
use anyhow::{Context, Result};
use format::{Line, Reader};
use modem_text::hex;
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
            Line::Good(Record { time, call_id, caller, via, msd_hex }) => {
                Entry::Msd(Party { call_id, caller }.msd(&via, &hex::decode(&msd_hex)?).with("time", time))
            }
            Line::Damaged => Entry::Damaged { line: reader.lines },
            Line::Torn => Entry::Torn,
        })?;
    }
    Ok(())
}
