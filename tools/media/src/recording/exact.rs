//! Reads a short recording whole, where each sample matters.

use super::audio::samples::Encoding;
use super::hints::Hints;
use super::read::read;
use crate::track::{Sink, Track};
use anyhow::{Result, ensure};
use std::io::Read;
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

/// A recording that no codec or resampler has touched.
#[derive(Debug)]
pub struct Exact {
    /// At 8 kHz.
    pub samples: Vec<i16>,
    /// What was wrong with it, but did not stop the reading.
    pub warnings: Vec<String>,
}

/// The exact samples of a mono 16-bit recording at 8 kHz. With no header and no telling name, it is s16le.
pub fn read_exact(bytes: impl Read + Send + Sync + 'static, path: &Path) -> Result<Exact> {
    let hints = Hints {
        fallback: Some(Encoding::S16le),
        // Twice the samples' size leaves room for any header.
        byte_limit: Some(4 * MAX_SAMPLES as u64),
        ..Hints::default()
    };
    let mut whole = Whole::default();
    let name = path.display();
    let summary = read(bytes, path, &hints, &mut whole)?;
    let format = &summary.format;
    ensure!(format.ends_with(EXACT), "cannot read {name}: it is {format}, not {EXACT}");
    ensure!(whole.samples.len() <= MAX_SAMPLES, "{name} is larger than the limit of {MAX_SAMPLES} samples");
    Ok(Exact { samples: whole.samples, warnings: summary.notices().collect() })
}
