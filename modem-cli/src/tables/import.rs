//! `ecall tables import`

use super::download;
use super::summary::Summary;
use crate::files::Files;
use crate::output::{self, Format, Verdict};
use crate::{input, recording};
use anyhow::{Context, Result};
use modem_core::Tables;
use modem_import::{Download, Evidence, Outcome, Reproduced, Source, save};
use modem_inspect::try_conventions;
use modem_media::Sink;
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

/// Make a table file from the ecall_rom.c of TS 26.268
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ecall tables import 26268.zip --recording call.pcapng -o real.tables
  ecall tables import ecall_rom.c --recording uplink.pcm --msd msd.hex -o real.tables")]
pub struct Args {
    /// TS 26.268 as its zip file or a folder, or the ecall_rom.c from it
    #[arg(value_name = "ZIP|FOLDER|ecall_rom.c")]
    source: PathBuf,
    /// A real call, in any form that `ecall decode` reads. With --msd, the sender's own output: mono 16-bit
    /// WAV at 8 kHz, or headerless s16le
    #[arg(long, value_name = "FILE")]
    recording: Option<PathBuf>,
    /// The MSD in the recording, to compare sample for sample: hex, or a file of hex or of bytes
    #[arg(long, value_name = "HEX|FILE", requires = "recording", conflicts_with = "Hints")]
    msd: Option<String>,
    /// The table file to write. A failed import leaves it as it was
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Go on even if the source's waveforms or polynomial differ from ours
    #[arg(long)]
    allow_differences: bool,
    #[command(flatten)]
    hints: recording::Hints,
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
            writeln!(f, "Reproduced   {samples} samples from sample {first_sample}: {modulator}, {versions} of 8 redundancy versions")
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
    let download = download::read(&args.source, Download::new(&args.source))?;
    download.inputs.iter().fold(args.files(), |files, path| files.reads(Some(path))).check()?;
    let (path, text) = download.rom()?;
    let source = Source::parse(&text).with_context(|| path.display().to_string())?;
    let evidence = match (&args.recording, &args.msd) {
        (Some(path), Some(msd)) => {
            Some(Evidence::Exact { msd: input::padded_msd(msd)?, samples: recording::read_exact(path)? })
        }
        (Some(path), None) => {
            let read = |sink: &mut dyn Sink| {
                recording::read(path, &args.hints, Some(modem_core::Tables::stand_in()), sink).map(drop)
            };
            let fitting = try_conventions(Tables::from_file(&source.draft())?, read)?;
            Some(Evidence::Decoded(fitting.map_err(|reason| reason.to_string())))
        }
        (None, _) => None,
    };
    let Outcome { file, reproduced, differences, warnings } =
        source.import(evidence.as_ref(), args.allow_differences);
    let mut report = Report { written: None, reproduced, differences, warnings, failure: None };
    match file {
        Ok(file) => {
            report.written = Some(Tables::from_file(&file)?.into());
            save(&args.output, &file).with_context(|| format!("cannot write {}", args.output.display()))?;
        }
        Err(reason) => report.failure = Some(reason),
    }
    report
        .warnings
        .iter()
        .chain(report.differences.iter().filter(|_| args.allow_differences))
        .for_each(output::warn);
    args.format.print(&report)?;
    Ok(Verdict::unless(report.failure))
}
