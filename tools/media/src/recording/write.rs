//! Writes 8 kHz, 16-bit audio in the form that a file's extension names.

use anyhow::{Context, Result};
use modem_core::SAMPLE_RATE;
use std::path::PathBuf;
use std::str::FromStr;

/// 16 bits at 8 kHz.
pub fn wav_spec(channels: u16) -> hound::WavSpec {
    let sample_format = hound::SampleFormat::Int;
    hound::WavSpec { channels, sample_rate: SAMPLE_RATE as u32, bits_per_sample: 16, sample_format }
}

/// An audio file to be written. As an argument, it refuses an unknown extension before any work.
#[derive(Clone, Debug)]
pub struct Output {
    /// Where it goes.
    pub path: PathBuf,
    /// Otherwise it is headerless s16le.
    pub is_wav: bool,
}

impl FromStr for Output {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let path = PathBuf::from(name);
        let is_wav = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("wav") => true,
            Some("pcm" | "raw") => false,
            _ => return Err("the name must end in .wav, or in .pcm or .raw for headerless s16le"),
        };
        Ok(Self { path, is_wav })
    }
}

impl Output {
    /// `samples` has the channels interleaved.
    pub fn write(&self, channels: u16, samples: &[i16]) -> Result<()> {
        let write = || -> Result<()> {
            if !self.is_wav {
                let bytes: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
                return Ok(std::fs::write(&self.path, bytes)?);
            }
            let mut writer = hound::WavWriter::create(&self.path, wav_spec(channels))?;
            samples.iter().try_for_each(|&sample| writer.write_sample(sample))?;
            Ok(writer.finalize()?)
        };
        write().with_context(|| format!("cannot write {}", self.path.display()))
    }
}
