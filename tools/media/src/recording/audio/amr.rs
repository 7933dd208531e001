//! AMR and AMR-WB files (RFC 4867).

use super::channels::Channels;
use crate::recording::band::Band;
use crate::recording::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Result, bail};
use modem_core::SAMPLE_RATE;

pub fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Summary> {
    let band = match &source.header()? {
        b"#!AMR\n" => Band::Narrow,
        b"#!AMR-" if &source.header()? == b"WB\n" => Band::Wide,
        _ => bail!("only AMR files of one channel are read: convert it to WAV first"),
    };
    let mut decoder = band.decoder()?;
    let mut channels = Channels::open(SAMPLE_RATE as u32, 1, sink)?;
    let warning = loop {
        let [header] = source.peek(1)?[..] else { break None };
        let Some(bits) = band.frame_bits(header) else {
            break Some(format!("the file is damaged after {:.3} s: unknown frame type", channels.seconds()));
        };
        let length = 1 + bits.div_ceil(8);
        let frame = source.up_to(length as u64)?;
        if frame.len() < length {
            break Some(channels.truncated());
        }
        channels.push(&decoder.decode(&frame).map(f32::from));
    };
    Ok(Summary { format: band.name().into(), warnings: warning.into_iter().collect(), ..Summary::default() })
}
