//! Sun AU headers.

use super::samples::{self, Encoding, Extent, Layout};
use crate::recording::foreign;
use crate::recording::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Context, Result, bail};

const HEADER_BYTES: usize = 24;

pub fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Summary> {
    let header: [u8; HEADER_BYTES] = source.header()?;
    let [_, offset, length, code, rate, channels] =
        std::array::from_fn(|word| u32::from_be_bytes(header.as_chunks().0[word]));
    let encoding = match code {
        1 => Encoding::Ulaw,
        2 => Encoding::S8,
        3 => Encoding::S16be,
        4 => Encoding::S24be,
        5 => Encoding::S32be,
        6 => Encoding::F32be,
        7 => Encoding::F64be,
        27 => Encoding::Alaw,
        _ => bail!(foreign::advice(&format!("AU with encoding {code}"), "")),
    };
    source.skip(u64::from(offset).checked_sub(HEADER_BYTES as u64).context("its header is damaged")?)?;
    let extent = if matches!(length, 0 | u32::MAX) { Extent::Rest } else { Extent::Bytes(length.into()) };
    samples::read("AU", Layout { encoding, rate, channels }, extent, source, sink)
}
