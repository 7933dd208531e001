//! Reads audio files.

use crate::input;
use anyhow::{Context, Result, ensure};
use modem_core::SAMPLE_RATE;
use std::path::Path;

/// Over half an hour.
const FILE_BYTES: u64 = 32 << 20;

/// The exact samples of a mono 16-bit WAV at 8 kHz, or of headerless s16le.
pub fn read_mono_8k(path: &Path) -> Result<Vec<i16>> {
    let bytes = input::read(path, FILE_BYTES)?;
    if !bytes.starts_with(b"RIFF") {
        return Ok(bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect());
    }
    let read = || {
        let wav = hound::WavReader::new(bytes.as_slice())?;
        let hound::WavSpec { channels, sample_rate, bits_per_sample, .. } = wav.spec();
        ensure!(
            (channels, sample_rate as usize, bits_per_sample) == (1, SAMPLE_RATE, 16),
            "it has {channels} channels of {bits_per_sample} bits at {sample_rate} Hz, not 1 of 16 at 8000"
        );
        Ok(wav.into_samples().collect::<Result<_, _>>()?)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}
