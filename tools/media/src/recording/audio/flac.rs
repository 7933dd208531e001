//! FLAC files.

use super::channels::Channels;
use crate::recording::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Context, Result};
use claxon::{FlacReader, FlacReaderOptions};

pub fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Summary> {
    let options = FlacReaderOptions { metadata_only: false, read_vorbis_comment: false };
    let mut flac = FlacReader::new_ext(source, options).context("its FLAC header is damaged")?;
    let info = flac.streaminfo();
    let bits = info.bits_per_sample;
    let scale = 2f32.powi(16 - bits as i32);
    let mut channels = Channels::open(info.sample_rate, info.channels, sink)?;
    let (mut blocks, mut buffer) = (flac.blocks(), Vec::new());
    let warning = loop {
        let cause = match blocks.read_next_or_eof(buffer) {
            Ok(Some(block)) if block.channels() == info.channels => {
                let at = |n: u32| block.sample(n % info.channels, n / info.channels) as f32 * scale;
                channels.push(&(0..block.len()).map(at).collect::<Vec<_>>());
                buffer = block.into_buffer();
                continue;
            }
            Ok(None) => break (Some(channels.samples) < info.samples).then(|| channels.truncated()),
            Ok(Some(_)) => "the number of channels changes".into(),
            Err(error) => error.to_string(),
        };
        break Some(format!("the file is truncated or damaged after {:.3} s: {cause}", channels.seconds()));
    };
    Ok(Summary { format: format!("FLAC, {bits}-bit, {channels}"), warnings: warning.into_iter().collect() })
}
