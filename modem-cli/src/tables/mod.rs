//! `ecall tables`, and the loading of table files.

mod download;
mod import;
mod learn;
mod summary;

use crate::files::Files;
use crate::input;
use crate::output::{Format, Verdict};
use anyhow::{Context, Result};
use modem_core::Tables;
use std::path::{Path, PathBuf};
use summary::Summary;

/// Leaves room for a later format to be named as such.
const FILE_LIMIT: u64 = 1 << 20;

/// Import the tables of TS 26.268, or describe a table file
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Import(import::Args),
    #[command(hide = true)]
    Unpack(download::Args),
    #[command(hide = true)]
    Learn(learn::Args),
    /// Check a table file, and print where it came from, its orders of bits and its checksum
    #[command(after_help = "Example:\n  ecall tables show real.tables --json")]
    Show {
        /// The table file [default: the tables in use]
        file: Option<PathBuf>,
        #[command(flatten)]
        format: Format,
    },
}

/// Reads and checks a table file, which then stays in memory until the program ends.
pub fn load(path: &Path) -> Result<Tables<'static>> {
    Tables::from_file(input::read(path, FILE_LIMIT)?.leak())
        .with_context(|| format!("cannot use {}", path.display()))
}

impl Args {
    pub fn files(&self) -> Files {
        match &self.command {
            Command::Import(args) => args.files(),
            Command::Unpack(_) | Command::Learn(_) | Command::Show { .. } => Files::default(),
        }
    }
}

pub fn run(args: &Args, in_use: Tables) -> Result<Verdict> {
    match &args.command {
        Command::Import(args) => import::run(args),
        Command::Unpack(args) => download::unpack(args),
        Command::Learn(args) => learn::run(args),
        Command::Show { file, format } => {
            format.print(&Summary::from(file.as_deref().map(load).transpose()?.unwrap_or(in_use)))?;
            Ok(Verdict::Success)
        }
    }
}
