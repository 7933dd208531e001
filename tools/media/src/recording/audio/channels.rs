//! Turns the channels of an audio file into 8 kHz tracks.

use super::resample::Resampler;
use crate::track::{Sink, Track};
use anyhow::{Result, ensure};
use modem_core::SAMPLE_RATE;
use std::fmt;

const MAX_RATE: u32 = 192_000;
const MAX_CHANNELS: u32 = 8;

/// Closes its tracks when dropped, so also after an error.
pub struct Channels<'a> {
    sink: &'a mut dyn Sink,
    resamplers: Vec<Resampler>,
    rate: u32,
    /// In each channel.
    pub samples: u64,
}

impl<'a> Channels<'a> {
    pub fn open(rate: u32, count: u32, sink: &'a mut dyn Sink) -> Result<Self> {
        ensure!(
            (SAMPLE_RATE as u32..=MAX_RATE).contains(&rate),
            "its rate of {rate} Hz is outside {SAMPLE_RATE} to {MAX_RATE}"
        );
        ensure!((1..=MAX_CHANNELS).contains(&count), "it has {count} channels, not 1 to {MAX_CHANNELS}");
        for id in 0..count as usize {
            sink.open(id, Track { name: format!("channel {}", id + 1), call: 0, start_s: 0.0 });
        }
        Ok(Self { sink, resamplers: vec![Resampler::new(rate as usize); count as usize], rate, samples: 0 })
    }

    pub fn push(&mut self, interleaved: &[f32]) {
        let count = self.resamplers.len();
        for (id, resampler) in self.resamplers.iter_mut().enumerate() {
            self.sink.samples(id, &resampler.push(interleaved.iter().copied().skip(id).step_by(count)));
        }
        self.samples += (interleaved.len() / count) as u64;
    }

    pub fn seconds(&self) -> f64 {
        self.samples as f64 / f64::from(self.rate)
    }

    /// The warning for a file that ends here too soon.
    pub fn truncated(&self) -> String {
        format!("the file is truncated after {:.3} s", self.seconds())
    }
}

impl fmt::Display for Channels<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.resamplers.len() {
            1 => write!(f, "{} Hz, mono", self.rate),
            count => write!(f, "{} Hz, {count} channels", self.rate),
        }
    }
}

impl Drop for Channels<'_> {
    fn drop(&mut self) {
        for (id, resampler) in self.resamplers.drain(..).enumerate() {
            self.sink.samples(id, &resampler.finish());
            self.sink.close(id);
        }
    }
}
