//! `ecall decode`

use crate::files::Files;
use crate::output::{self, Format, Verdict};
use crate::recording;
use anyhow::Result;
use modem_core::{Provenance, Tables};
use modem_import::Choices;
use modem_inspect::{Analysis, Exchange, Page, Report, Unsettled, try_conventions};
use modem_media::Sink;
use std::path::{Path, PathBuf};

/// Find every eCall exchange in a recording or a packet capture, and explain it
#[derive(clap::Args)]
#[command(after_help = "It reads WAV, FLAC, MP3, Ogg, AIFF, AU, AMR and headerless audio, at 8 to 192 kHz,
pcap, pcapng, rtpdump and rtpproxy's recordings, and SIP that was saved as text.
Any of them may be in gzip. It exits with 1 if it finds no MSD.

Examples:
  ecall decode call.wav --report call.html
  ecall decode capture.pcapng --json
  ffmpeg -i call.m4a -f wav - | ecall decode -")]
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

/// Reads the recording again, to see whether other conventions would have done better.
fn advice_on_conventions(args: &Args, tables: Tables<'static>) -> Option<String> {
    const REMEDY: &str = "run `ecall tables import` with this call as --recording";
    if args.file == Path::new("-") || !args.file.is_file() {
        return Some(format!(
            "the tables are unconfirmed, and a pipe cannot be read again to try other conventions: {REMEDY}"
        ));
    }
    let read =
        |sink: &mut dyn Sink| recording::read_quietly(&args.file, &args.hints, Some(tables), sink).map(drop);
    match try_conventions(tables, read) {
        Ok(Ok(fitting)) => {
            let choices: Vec<_> = fitting.into_iter().map(|fit| Choices::from(fit).to_string()).collect();
            let choices = choices.join("; or ");
            Some(format!(
                "the tables are unconfirmed, and other conventions give a valid MSD ({choices}): {REMEDY}"
            ))
        }
        Ok(Err(Unsettled::NoTransmission | Unsettled::NoGoodCrc)) => None,
        Ok(Err(reason)) => Some(format!("the tables are unconfirmed. With all conventions tried, {reason}")),
        Err(error) => {
            Some(format!("the tables are unconfirmed, and other conventions could not be tried: {error:#}"))
        }
    }
}

pub fn run(args: &Args, tables: Tables<'static>) -> Result<Verdict> {
    let mut analysis = Analysis::new(tables, args.report.is_some());
    let mut summary = recording::read(&args.file, &args.hints, Some(tables), &mut analysis)?;
    let mut exchanges = analysis.exchanges();
    if !summary.passed_over.is_empty() {
        exchanges.iter_mut().for_each(Exchange::withhold_blame);
    }
    if tables.provenance() == Provenance::Unconfirmed
        && exchanges.iter().any(Exchange::has_transmission)
        && !exchanges.iter().any(Exchange::has_valid_msd)
    {
        summary.warnings.extend(advice_on_conventions(args, tables).inspect(|advice| output::warn(advice)));
    }

    if let Some(path) = &args.report {
        let packets = summary.packets.as_ref().map(ToString::to_string);
        let notes = [summary.format.clone()].into_iter().chain(packets).chain(summary.notices()).collect();
        Page { title: args.file.display().to_string(), notes, streams: &summary.streams, timeline: &[] }
            .write(path, &analysis, &exchanges)?;
    }
    let report = Report::new(summary, &analysis, &exchanges);
    args.output.print(&report)?;
    Ok(Verdict::unless(report.failure().map(|reason| format!("no MSD found: {reason}"))))
}
