//! WAV headers, read without seeking and without trusting their lengths.

use super::compressed;
use super::samples::{self, Encoding, Extent, Layout};
use crate::recording::foreign;
use crate::recording::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Context, Result, bail, ensure};
use std::io::Read;

const PCM: u32 = 1;
const MICROSOFT_ADPCM: u32 = 2;
const FLOAT: u32 = 3;
const ALAW: u32 = 6;
const ULAW: u32 = 7;
const IMA_ADPCM: u32 = 0x11;
const GSM: u32 = 0x31;
const MP3: u32 = 0x55;
const EXTENSIBLE: u32 = 0xFFFE;
/// As far as the format chunk is read: ADPCM's tables are the longest part.
const FORMAT_BYTES: u64 = 1024;
/// RF64's sizes of the file and of its audio, which hold where the usual field is all ones (EBU Tech 3306).
const DS64_BYTES: usize = 16;

pub fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Summary> {
    let riff: [u8; 12] = source.header()?;
    ensure!(riff.ends_with(b"WAVE"), foreign::advice("a RIFF file but not WAV", ""));
    let is_big_endian = riff.starts_with(b"RIFX");
    let mut format = None;
    let mut long_length = None;
    let length = loop {
        let chunk: [u8; 8] = source.header()?;
        let length = u64::from(number(&chunk[4..], is_big_endian));
        let mut rest = length.next_multiple_of(2);
        if chunk.starts_with(b"data") {
            break length;
        } else if chunk.starts_with(b"fmt ") {
            let bytes = source.up_to(length.min(FORMAT_BYTES))?;
            rest -= bytes.len() as u64;
            format = Some(bytes);
        } else if chunk.starts_with(b"ds64") && length >= DS64_BYTES as u64 {
            let sizes: [u8; DS64_BYTES] = source.header()?;
            rest -= DS64_BYTES as u64;
            long_length = Some(u64::from_le_bytes(sizes.as_chunks().0[1]));
        }
        source.skip(rest)?;
    };
    // What writers put there until they know, or for good if they write to a pipe.
    let is_unfilled = matches!(length, 0 | 0x7FFF_0000..=0x8000_0000 | 0xFFFF_0000..);
    let length = match long_length {
        Some(long @ 1..0x7FFF_FFFF_FFFF_FFFF) if length == u64::from(u32::MAX) => Some(long),
        _ => (!is_unfilled).then_some(length),
    };
    let format = format.context("its audio comes before any format chunk")?;
    match format.get(..2).map(|tag| number(tag, is_big_endian)) {
        Some(MP3) => compressed::read("WAV, MP3", source, sink),
        Some(MICROSOFT_ADPCM | IMA_ADPCM) if !is_big_endian => {
            compressed::read("WAV, ADPCM", plain_header(&format, length).as_slice().chain(source), sink)
        }
        _ => {
            let extent = length.map_or(Extent::RestOfChunk, Extent::Bytes);
            samples::read("WAV", layout(&format, is_big_endian)?, extent, source, sink)
        }
    }
}

/// The header that has been read, without its other chunks and with lengths that agree.
fn plain_header(format: &[u8], length: Option<u64>) -> Vec<u8> {
    const LONGEST: u64 = 0x7FFF_0000;
    let format = &format[..format.len() & !1];
    let length = length.unwrap_or(LONGEST).min(LONGEST) as usize;
    let [whole, format_length, length] =
        [20 + format.len() + length, format.len(), length].map(|n| (n as u32).to_le_bytes());
    [b"RIFF", &whole[..], b"WAVEfmt ", &format_length, format, b"data", &length].concat()
}

fn number(bytes: &[u8], is_big_endian: bool) -> u32 {
    let append = |number: u32, byte: &u8| number << 8 | u32::from(*byte);
    if is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

fn layout(bytes: &[u8], is_big_endian: bool) -> Result<Layout> {
    let field = |at: usize, length: usize| {
        let bytes = bytes.get(at..at + length).context("its header has an incomplete format chunk");
        bytes.map(|bytes| number(bytes, is_big_endian))
    };
    // In RIFX, some write the first field of the extension's GUID as 32 bits, and some as twice 16.
    let tag = if field(0, 2)? == EXTENSIBLE { field(24, 2)? | field(26, 2)? } else { field(0, 2)? };
    let channels = field(2, 2)?;
    let rate = field(4, 4)?;
    let block = field(12, 2)?;
    let bits = field(14, 2)?;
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
        _ => {
            let name = match tag {
                0x10 | 0x17 => "Dialogic ADPCM".into(),
                0x40 | 0x45 | 0x64 => "G.726".into(),
                0x65 | 0x28F => "G.722".into(),
                0x83 | 0x133 => "G.729".into(),
                _ => format!("encoding {tag:#06x} of {bits} bits"),
            };
            bail!(foreign::advice(&format!("WAV with {name}"), ""))
        }
    };
    Ok(Layout { encoding, rate, channels })
}
