//! Reads a short recording whole, where each sample matters.

use super::samples::Encoding;
use super::{Hints, Sink, Track, read};
use crate::output;
use anyhow::{Result, ensure};
use std::path::Path;

/// Over half an hour.
const MAX_SAMPLES: usize = 16 << 20;
/// The one form that reaches a sink untouched, as a summary names it.
const EXACT: &str = "16-bit, 8000 Hz, mono";

#[derive(Default)]
struct Whole {
    samples: Vec<i16>,
}

impl Sink for Whole {
    fn open(&mut self, _: usize, _: Track) {}

    fn samples(&mut self, _: usize, samples: &[i16]) {
        self.samples.extend(samples.iter().take(MAX_SAMPLES + 1 - self.samples.len()));
    }

    fn close(&mut self, _: usize) {}
}

/// The exact samples of a mono 16-bit recording at 8 kHz. With no header and no telling name, it is s16le.
pub fn read_mono_8k(path: &Path) -> Result<Vec<i16>> {
    let hints = Hints {
        fallback: Some(Encoding::S16le),
        // Twice the samples' size leaves room for any header.
        byte_limit: Some(4 * MAX_SAMPLES as u64),
        ..Hints::default()
    };
    let (mut whole, name) = (Whole::default(), path.display());
    let summary = read(path, &hints, &mut whole)?;
    let format = summary.format;
    ensure!(format.ends_with(EXACT), "cannot read {name}: it is {format}, not {EXACT}");
    ensure!(whole.samples.len() <= MAX_SAMPLES, "{name} is larger than the limit of {MAX_SAMPLES} samples");
    summary.warnings.iter().for_each(|warning| output::warn(format_args!("{name}: {warning}")));
    Ok(whole.samples)
}
