//! `ecall tables`, and the loading of table files.

mod c_reader;
mod checks;
mod import;
mod settle;

use crate::files::Files;
use crate::input;
use crate::output::{self, Format, Verdict};
use anyhow::{Context, Result};
use modem_core::{Conventions, Tables};
use serde::Serialize;
use std::fmt;
use std::path::{Path, PathBuf};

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
    /// Check a table file, and print its provenance, conventions and checksum
    #[command(after_help = "Example:\n  ecall tables show real.tables --json")]
    Show {
        /// [default: the tables in use]
        file: Option<PathBuf>,
        #[command(flatten)]
        format: Format,
    },
}

/// The conventions in words.
#[derive(Serialize)]
struct Choices {
    byte_order: &'static str,
    crc_order: &'static str,
    interleaver: &'static str,
    symbol_order: &'static str,
}

impl From<Conventions> for Choices {
    fn from(conventions: Conventions) -> Self {
        let order = |lowest_first| if lowest_first { "lowest-first" } else { "highest-first" };
        Self {
            byte_order: order(conventions.byte_lowest_first),
            crc_order: order(conventions.crc_lowest_first),
            interleaver: if conventions.interleaver_writes { "writes" } else { "reads" },
            symbol_order: order(conventions.symbol_lowest_first),
        }
    }
}

impl fmt::Display for Choices {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { byte_order, crc_order, interleaver, symbol_order } = self;
        write!(f, "bytes {byte_order}, CRC {crc_order}, interleaver {interleaver}, symbols {symbol_order}")
    }
}

#[derive(Serialize)]
struct Summary {
    provenance: &'static str,
    conventions: Choices,
    checksum: String,
    format_version: u16,
}

impl From<Tables<'_>> for Summary {
    fn from(tables: Tables) -> Self {
        Self {
            provenance: output::tables_name(tables),
            conventions: tables.conventions().into(),
            checksum: format!("{:07x}", tables.checksum()),
            format_version: u16::from_le_bytes([tables.as_bytes()[8], tables.as_bytes()[9]]),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "Provenance   {}\nConventions  {}", self.provenance, self.conventions)?;
        writeln!(f, "Checksum     {}\nFormat       {}", self.checksum, self.format_version)
    }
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
            Command::Show { .. } => Files::default(),
        }
    }
}

pub fn run(args: &Args, in_use: Tables) -> Result<Verdict> {
    match &args.command {
        Command::Import(args) => import::run(args),
        Command::Show { file, format } => {
            format.print(&Summary::from(file.as_deref().map(load).transpose()?.unwrap_or(in_use)))?;
            Ok(Verdict::Success)
        }
    }
}
