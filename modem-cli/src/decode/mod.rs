//! `ecall decode`

mod analysis;
mod downlink;
mod envelope;
mod exchange;
mod findings;
mod monitor;
mod page;
mod picture;

pub use analysis::Analysis;
pub use page::Page;

use crate::audio;
use crate::files::Files;
use crate::output::{self, Format, Verdict};
use anyhow::Result;
use exchange::Exchange;
use modem_core::Tables;
use serde::Serialize;
use std::fmt;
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
    hints: audio::Hints,
    #[command(flatten)]
    output: Format,
}

#[derive(Serialize)]
struct Report<'a> {
    format: String,
    tables: &'static str,
    warnings: Vec<String>,
    tracks: Vec<&'a str>,
    exchanges: &'a [Exchange],
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}, {} tables", self.format, self.tables)?;
        for (number, exchange) in (1..).zip(self.exchanges) {
            writeln!(f, "\n{}", exchange.title(number))?;
            for event in &exchange.events {
                writeln!(f, "{:9.3} s  {}  {}", event.time_s, self.tracks[event.track], event.text)?;
            }
            exchange.findings.iter().try_for_each(|finding| writeln!(f, "  - {}", finding.text))?;
            exchange.msds.iter().try_for_each(|msd| write!(f, "\n{msd}"))?;
        }
        Ok(())
    }
}

impl Args {
    pub fn files(&self) -> Files {
        Files::default().reads(Some(&self.file)).writes(self.report.as_ref())
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    let mut analysis = Analysis::new(tables, args.report.is_some());
    let audio::Summary { format, warnings } = audio::read(&args.file, &args.hints, &mut analysis)?;
    warnings.iter().for_each(output::warn);
    let exchanges = analysis.exchanges();

    if let Some(path) = &args.report {
        let notes = [format.clone()].into_iter().chain(warnings.iter().cloned()).collect();
        Page { title: args.file.display().to_string(), notes, timeline: &[] }
            .write(path, &analysis, &exchanges)?;
    }
    let tracks = analysis.tracks.iter().map(|track| track.name.as_str()).collect();
    args.output.print(&Report {
        format,
        tables: output::tables_name(tables),
        warnings,
        tracks,
        exchanges: &exchanges,
    })?;

    let failure = || {
        format!(
            "no MSD found: {}",
            findings::summary(exchanges.iter().flat_map(|exchange| &exchange.findings))
        )
    };
    Ok(Verdict::unless(exchanges.iter().all(|exchange| exchange.msds.is_empty()).then(failure)))
}
