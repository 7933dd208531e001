//! The flags that describe a recording, and its reading with a progress bar and warnings.

use crate::arguments::one_of;
use crate::{input, output, progress};
use anyhow::Result;
use modem_core::Tables;
use modem_inspect::Analysis;
use modem_media::recording::{self, Encoding, Exact, Judge, Payload};
use modem_media::{Sink, Summary};
use modem_text::msd::Document;
use modem_text::{decode_text, paste};
use std::io::Read;
use std::path::Path;

#[derive(clap::Args)]
pub struct Hints {
    /// The encoding of audio with no header [default: where the modem's signal is found, or by the file's extension]
    #[arg(long = "format", value_name = "ENCODING", value_parser = one_of(Encoding::NAMES))]
    encoding: Option<Encoding>,
    /// The sample rate of audio with no header [default: where the modem's signal is found; 8000 with --format]
    #[arg(long, value_name = "HZ")]
    rate: Option<u32>,
    /// The channels of audio with no header [default: where the modem's signal is found; 1 with --format]
    #[arg(long, value_name = "COUNT")]
    channels: Option<u32>,
    /// The codec of an RTP payload type in a capture, as in 96=pcma; may be repeated [default: from the SDP, the type's number or the packets]
    #[arg(long = "payload", value_name = "TYPE=CODEC")]
    payloads: Vec<Payload>,
}

fn open(path: &Path) -> Result<impl Read + Send + Sync + 'static> {
    let input = input::open(path)?;
    Ok(progress::Reader::new(input.bytes, input.length))
}

fn judge(tables: Tables<'static>) -> Judge {
    Box::new(move |play| {
        let mut analysis = Analysis::new(tables, false);
        play(&mut analysis);
        analysis.evidence()
    })
}

/// The command that shows the MSD in a file, if it has one.
fn msd_command(file: &[u8]) -> Option<&'static str> {
    let text = decode_text(file);
    // Bytes are not searched, as text is: some stretch of audio might pass for an MSD.
    let is_pasted = || paste::read(&text).is_ok_and(|runs| paste::find_all(&runs).is_ok());
    if Document::of(file).is_ok() || is_pasted() {
        return Some("ecall msd decode FILE");
    }
    let is_json = Document::from_json(&text).is_ok_and(|document| document.to_msd().is_ok());
    is_json.then_some("ecall msd encode FILE | ecall msd decode -")
}

/// Streams a recording, or standard input for `-`, into `sink`. Given the modem's `tables`, it finds the layout of
/// audio that has no header.
pub fn read(
    path: &Path,
    flags: &Hints,
    tables: Option<Tables<'static>>,
    sink: &mut dyn Sink,
) -> Result<Summary> {
    let summary = read_quietly(path, flags, tables, sink)?;
    summary.notices().for_each(output::warn);
    Ok(summary)
}

/// [`read`], without printing the warnings.
pub fn read_quietly(
    path: &Path,
    flags: &Hints,
    tables: Option<Tables<'static>>,
    sink: &mut dyn Sink,
) -> Result<Summary> {
    let hints = recording::Hints {
        encoding: flags.encoding,
        rate: flags.rate,
        channels: flags.channels,
        payloads: flags.payloads.clone(),
        judge: tables.map(judge),
        msd_command: Some(msd_command),
        ..recording::Hints::default()
    };
    recording::read(open(path)?, path, &hints, sink)
}

/// The exact samples of a mono 16-bit recording at 8 kHz.
pub fn read_exact(path: &Path) -> Result<Vec<i16>> {
    let Exact { samples, warnings } = recording::read_exact(open(path)?, path)?;
    warnings.iter().for_each(|warning| output::warn(format_args!("{}: {warning}", path.display())));
    Ok(samples)
}
