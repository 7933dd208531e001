//! `ecall journal`

use super::terminal::style;
use crate::output::{self, Format, Verdict};
use anyhow::Result;
use modem_sip::journal::{self, Entry};
use std::io::{self, Write};
use std::path::PathBuf;

/// Print the MSDs in a journal of `ecall answer`
#[derive(clap::Args)]
pub struct Args {
    /// The journal. It may be in use
    file: PathBuf,
    /// Print each call's course too: that it came, who answered, a later position, and how it ended
    #[arg(long)]
    calls: bool,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: &Args) -> Result<Verdict> {
    let mut damaged = 0;
    journal::read(&args.file, |entry| {
        match entry {
            Entry::Call(_) if !args.calls => {}
            Entry::Msd(event) | Entry::Call(event) => {
                io::stdout().write_all(event.line(style(args.format)).as_bytes())?;
            }
            Entry::Damaged { line } => {
                output::warn(format!("line {line} is damaged"));
                damaged += 1;
            }
            Entry::Torn => output::warn("the last record is unfinished, and so was not acknowledged"),
        }
        Ok(())
    })?;
    Ok(Verdict::unless((damaged > 0).then(|| format!("damaged lines: {damaged}"))))
}
