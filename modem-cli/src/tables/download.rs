//! The reading of a download, and `ecall tables unpack`, which serves `make reference`.

use crate::input;
use crate::output::{self, Verdict};
use anyhow::Result;
use modem_import::Download;
use std::path::{Path, PathBuf};

/// Unpack the zips of TS 26.268 into a new folder
#[derive(clap::Args)]
pub struct Args {
    /// A zip file, or a folder
    source: PathBuf,
    /// The folder to make
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

/// Fills `download` from `path`, and warns of what was skipped.
pub fn read(path: &Path, mut download: Download) -> Result<Download> {
    let result =
        if path.is_dir() { download.read_folder() } else { download.read_file(input::open(path)?.bytes) };
    download.warnings.iter().for_each(output::warn);
    result.map(|()| download)
}

pub fn unpack(args: &Args) -> Result<Verdict> {
    let download = read(&args.source, Download::whole(&args.source))?;
    download.rom()?;
    download.unpack(&args.output)?;
    Ok(Verdict::Success)
}
