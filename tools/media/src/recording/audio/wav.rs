//! WAV headers, read without seeking and without trusting their lengths.

use super::samples::{self, Encoding, Layout};
use crate::recording::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Context, Result, bail, ensure};

const PCM: u32 = 1;
const FLOAT: u32 = 3;
const ALAW: u32 = 6;
const ULAW: u32 = 7;
const GSM: u32 = 0x31;
const EXTENSIBLE: u32 = 0xFFFE;
/// As far as the format chunk is read: the end of an extensible one.
const FORMAT_BYTES: u64 = 40;

pub fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Summary> {
    let riff: [u8; 12] = source.header()?;
    ensure!(riff.ends_with(b"WAVE"), "it is a RIFF file but not WAV: convert it first");
    let is_big_endian = riff.starts_with(b"RIFX");
    let mut layout = None;
    let length = loop {
        let chunk: [u8; 8] = source.header()?;
        let length = u64::from(number(&chunk[4..], is_big_endian));
        let mut rest = length.next_multiple_of(2);
        if chunk.starts_with(b"data") {
            break length;
        } else if chunk.starts_with(b"fmt ") {
            let bytes = source.up_to(length.min(FORMAT_BYTES))?;
            layout = Some(format(&bytes, is_big_endian)?);
            rest -= bytes.len() as u64;
        }
        source.skip(rest)?;
    };
    // What writers put there until they know, or for good if they write to a pipe.
    let is_unfilled = matches!(length, 0 | 0x7FFF_0000..=0x8000_0000 | 0xFFFF_0000..);
    let layout = layout.context("its audio comes before any format chunk")?;
    samples::read("WAV", layout, (!is_unfilled).then_some(length), source, sink)
}

fn number(bytes: &[u8], is_big_endian: bool) -> u32 {
    let append = |number: u32, byte: &u8| number << 8 | u32::from(*byte);
    if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

fn format(bytes: &[u8], is_big_endian: bool) -> Result<Layout> {
    let field = |at: usize, length: usize| {
        let bytes = bytes.get(at..at + length).context("its header has an incomplete format chunk");
        bytes.map(|bytes| number(bytes, is_big_endian))
    };
    let tag = if field(0, 2)? == EXTENSIBLE { field(24, 2)? } else { field(0, 2)? };
    let (channels, rate, block, bits) = (field(2, 2)?, field(4, 4)?, field(12, 2)?, field(14, 2)?);
    let either = |little, big| if is_big_endian { big } else { little };
    // Samples may be stored wider than their bits.
    let width = bits.div_ceil(8).max(block / channels.max(1));
    let encoding = match (tag, width) {
        (PCM, 1) => Encoding::U8,
        (PCM, 2) => either(Encoding::S16le, Encoding::S16be),
        (PCM, 3) => either(Encoding::S24le, Encoding::S24be),
        (PCM, 4) => either(Encoding::S32le, Encoding::S32be),
        (FLOAT, 4) => either(Encoding::F32le, Encoding::F32be),
        (FLOAT, 8) => either(Encoding::F64le, Encoding::F64be),
        (ALAW, _) => Encoding::Alaw,
        (ULAW, _) => Encoding::Ulaw,
        (GSM, _) => Encoding::MicrosoftGsm,
        _ => bail!(
            "its WAV encoding ({tag:#06x}, {bits} bits) is not PCM, float, A-law, µ-law or GSM: \
             convert it first, as with `sox IN -e signed -b 16 OUT.wav`"
        ),
    };
    Ok(Layout { encoding, rate, channels })
}
