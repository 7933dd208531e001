//! The flags that describe a recording, and its reading with a progress bar and warnings.

use crate::arguments::one_of;
use crate::{input, output, progress};
use anyhow::Result;
use modem_media::recording::{self, Encoding, Exact, Payload};
use modem_media::{Sink, Summary};
use std::io::Read;
use std::path::Path;

#[derive(clap::Args)]
pub struct Hints {
    /// The encoding of audio with no header [default: by the file's extension]
    #[arg(long = "format", value_name = "ENCODING", value_parser = one_of(Encoding::NAMES))]
    encoding: Option<Encoding>,
    /// The sample rate of audio with no header [default: 8000]
    #[arg(long, value_name = "HZ")]
    rate: Option<u32>,
    /// The channels of audio with no header [default: 1]
    #[arg(long, value_name = "COUNT")]
    channels: Option<u32>,
    /// The codec of an RTP payload type in a capture, as in 96=pcma; may be repeated [default: by content]
    #[arg(long = "payload", value_name = "TYPE=CODEC")]
    payloads: Vec<Payload>,
}

fn open(path: &Path) -> Result<impl Read + 'static> {
    let input = input::open(path)?;
    Ok(progress::Reader::new(input.bytes, input.length))
}

/// Streams a recording, or standard input for `-`, into `sink`.
pub fn read(path: &Path, flags: &Hints, sink: &mut dyn Sink) -> Result<Summary> {
    let summary = read_quietly(path, flags, sink)?;
    summary.warnings.iter().for_each(output::warn);
    Ok(summary)
}

/// [`read`], without printing the warnings.
pub fn read_quietly(path: &Path, flags: &Hints, sink: &mut dyn Sink) -> Result<Summary> {
    let hints = recording::Hints {
        encoding: flags.encoding,
        rate: flags.rate,
        channels: flags.channels,
        payloads: flags.payloads.clone(),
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
