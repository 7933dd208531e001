//! AMR and AMR-WB frames, and files of them (RFC 4867).

use super::channels::Channels;
use super::source::Source;
use super::{Sink, Summary};
use anyhow::{Result, bail};
use modem_core::SAMPLE_RATE;
use modem_sim::amr::Decoder;

#[derive(Clone, Copy, PartialEq)]
pub enum Band {
    Narrow,
    Wide,
}

impl Band {
    pub fn name(self) -> &'static str {
        match self {
            Self::Narrow => "AMR",
            Self::Wide => "AMR-WB",
        }
    }

    /// The bits that follow this header byte of the storage format, unless its frame type is reserved.
    pub fn frame_bits(self, header: u8) -> Option<usize> {
        match (self, usize::from(header >> 3 & 15)) {
            (_, 15) | (Self::Wide, 14) => Some(0),
            (Self::Narrow, kind) => [95, 103, 118, 134, 148, 159, 204, 244, 39].get(kind).copied(),
            (Self::Wide, kind) => [132, 177, 253, 285, 317, 365, 397, 461, 477, 40].get(kind).copied(),
        }
    }

    pub fn decoder(self) -> Result<Decoder, modem_sim::Error> {
        match self {
            Self::Narrow => Decoder::narrowband(),
            Self::Wide => Decoder::wideband(),
        }
    }
}

pub(super) fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Summary> {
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
    Ok(Summary { format: band.name().into(), warnings: warning.into_iter().collect() })
}
