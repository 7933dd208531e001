//! `ecall decode`

use crate::files::Files;
use crate::output::{Format, Verdict};
use crate::recording;
use anyhow::Result;
use modem_core::Tables;
use modem_inspect::{Analysis, Page, Report};
use std::path::PathBuf;

/// Find every eCall exchange in a recording or a packet capture, and explain it
#[derive(clap::Args)]
#[command(after_help = "It reads WAV, FLAC, AU, AMR, headerless audio, pcap and pcapng, at 8 to 192 kHz.
It exits with 1 if it finds no MSD.

Examples:
  ecall decode call.wav --report call.html
  ecall decode capture.pcapng --json
  sox call.mp3 -t wav - | ecall decode -")]
pub struct Args {
    /// The recording, or - for standard input
    file: PathBuf,
    /// Also write a page with pictures, which needs no other file
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    hints: recording::Hints,
    #[command(flatten)]
    output: Format,
}

impl Args {
    pub fn files(&self) -> Files {
        Files::default().reads(Some(&self.file)).writes(self.report.as_ref())
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    let mut analysis = Analysis::new(tables, args.report.is_some());
    let summary = recording::read(&args.file, &args.hints, &mut analysis)?;
    let exchanges = analysis.exchanges();

    if let Some(path) = &args.report {
        let notes = [&summary.format].into_iter().chain(&summary.warnings).cloned().collect();
        Page { title: args.file.display().to_string(), notes, timeline: &[] }
            .write(path, &analysis, &exchanges)?;
    }
    let report = Report::new(summary, &analysis, &exchanges);
    args.output.print(&report)?;
    Ok(Verdict::unless(report.failure().map(|reason| format!("no MSD found: {reason}"))))
}
