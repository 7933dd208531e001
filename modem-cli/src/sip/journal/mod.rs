//! The journal of MSDs, and `ecall journal`. The format is in `docs/sip.md`.

mod format;
mod writer;

pub use format::Record;
pub use writer::Journal;

use super::events::Party;
use crate::input;
use crate::output::{self, Format, Verdict};
use anyhow::{Context, Result};
use format::{Line, Reader};
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

/// Print the MSDs in a journal of `ecall answer`
#[derive(clap::Args)]
pub struct Args {
    /// The journal. It may be in use
    file: PathBuf,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: &Args) -> Result<Verdict> {
    let failure = || format!("cannot read {}", args.file.display());
    let mut reader = Reader::new(File::open(&args.file).with_context(failure)?).with_context(failure)?;
    let mut damaged = 0;
    while let Some(line) = reader.next().with_context(failure)? {
        match line {
            Line::Good(Record { time, call_id, caller, via, msd_hex }) => {
                let event = Party { call_id, caller }.msd(&via, &input::hex(&msd_hex)?).with("time", time);
                io::stdout().write_all(event.line(args.format).as_bytes())?;
            }
            Line::Damaged => {
                output::warn(format!("line {} is damaged", reader.lines));
                damaged += 1;
            }
            Line::Torn => output::warn("the last record is unfinished, and so was not acknowledged"),
        }
    }
    Ok(Verdict::unless((damaged > 0).then(|| format!("damaged lines: {damaged}"))))
}
