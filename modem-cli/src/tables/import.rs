//! `ecall tables import`

use super::settle::{Reproduced, settle};
use super::{Summary, c_reader, checks};
use crate::files::Files;
use crate::output::{self, Format, Verdict};
use crate::{audio, input};
use anyhow::{Context, Result};
use modem_core::{Conventions, Provenance, Rom, TABLE_FILE_BYTES, Tables};
use serde::Serialize;
use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fmt, process};

/// The scrambler, interleaver and redundancy versions within a table file.
const CODING_TABLES: Range<usize> = 64..TABLE_FILE_BYTES - 4;

/// Make a table file from the ecall_rom.c of TS 26.268
#[derive(clap::Args)]
#[command(after_help = "Example:
  ecall tables import ecall_rom.c --recording uplink.pcm --msd msd.hex -o real.tables")]
pub struct Args {
    /// The C file that defines the tables
    #[arg(value_name = "ecall_rom.c")]
    source: PathBuf,
    /// The sender's own output as it sends the MSD: mono 16-bit WAV at 8 kHz, or headerless s16le
    #[arg(long, value_name = "FILE", requires = "msd")]
    recording: Option<PathBuf>,
    /// The MSD in the recording: hex, or a file of hex or of bytes
    #[arg(long, value_name = "HEX|FILE", requires = "recording")]
    msd: Option<String>,
    /// The table file to write. A failed import leaves it as it was
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Go on even if the source's waveforms or polynomial differ from ours
    #[arg(long)]
    allow_differences: bool,
    #[command(flatten)]
    format: Format,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    written: Option<Summary>,
    reproduced: Vec<Reproduced>,
    differences: Vec<String>,
    warnings: Vec<String>,
    failure: Option<String>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some(written) = &self.written else { return write!(f, "No table file was written.") };
        write!(f, "{written}")?;
        self.reproduced.iter().try_for_each(|Reproduced { modulator, first_sample, samples, versions }| {
            writeln!(f, "Reproduced   {samples} samples from sample {first_sample}: {modulator}, {versions} of 8 versions")
        })
    }
}

impl Args {
    pub fn files(&self) -> Files {
        let files = Files::default().reads(Some(&self.source)).reads(self.recording.as_ref());
        files.reads(self.msd.as_ref()).writes(Some(&self.output))
    }
}

pub fn run(args: &Args) -> Result<Verdict> {
    let source = input::text(&input::read(&args.source, c_reader::MAX_BYTES as u64)?);
    let checks::Checked { rom, differences, warnings } = c_reader::parse(&source)
        .and_then(|arrays| checks::check(&arrays))
        .with_context(|| args.source.display().to_string())?;
    let mut report = Report { written: None, reproduced: Vec::new(), differences, warnings, failure: None };
    let mut failures = Vec::new();
    if !report.differences.is_empty() && !args.allow_differences {
        let list = report.differences.join("\n  ");
        failures.push(format!(
            "the source differs from our modem (--allow-differences imports it anyway):\n  {list}"
        ));
    }

    let (mut conventions, mut provenance) = (Conventions::default(), Provenance::Unconfirmed);
    if let (Some(recording), Some(msd)) = (&args.recording, &args.msd) {
        let msd = input::padded_msd(msd)?;
        match settle(&rom, &msd, &audio::read_mono_8k(recording)?) {
            Ok(settled) => ((conventions, report.reproduced), provenance) = (settled, Provenance::Confirmed),
            Err(reason) => failures.push(reason.to_string()),
        }
    }
    if is_stand_in(&rom) {
        provenance = Provenance::StandIn;
        report
            .warnings
            .push("these are our made-up stand-ins: no real vehicle's MSD decodes with them".into());
    } else if args.recording.is_none() {
        report.warnings.push("the conventions are a guess: --recording and --msd settle them".into());
    }

    if failures.is_empty() {
        let file = rom.to_file(conventions, provenance);
        report.written = Some(Tables::from_file(&file)?.into());
        replace(&args.output, &file).with_context(|| format!("cannot write {}", args.output.display()))?;
    } else {
        report.failure = Some(failures.join("\n"));
    }
    report
        .warnings
        .iter()
        .chain(report.differences.iter().filter(|_| args.allow_differences))
        .for_each(output::warn);
    args.format.print(&report)?;
    Ok(Verdict::unless(report.failure))
}

fn is_stand_in(rom: &Rom) -> bool {
    rom.to_file(Conventions::default(), Provenance::StandIn)[CODING_TABLES]
        == Tables::stand_in().as_bytes()[CODING_TABLES]
}

/// Writes all of `bytes` or nothing.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A rename would put a file in the place of a device, a pipe or a link.
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let temporary = path.with_file_name(format!(".ecall-{}.tmp", process::id()));
    let mut file = File::create_new(&temporary)?;
    let written = file.write_all(bytes).and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&temporary, &path)).inspect_err(|_| drop(fs::remove_file(&temporary)))
}
