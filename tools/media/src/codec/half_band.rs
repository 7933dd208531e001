//! The step between 8 kHz and the 16 kHz of a wideband codec.

use crate::filter::{to_sample, windowed_sinc};
use modem_core::Frame;
use std::sync::LazyLock;

/// Converts between 8 and 16 kHz, in one direction.
#[derive(Debug)]
pub(crate) struct HalfBand(Vec<f64>);

const TAPS: usize = 49;

impl Default for HalfBand {
    fn default() -> Self {
        Self(vec![0.0; TAPS - 1])
    }
}

impl HalfBand {
    pub(crate) fn double(&mut self, frame: &Frame) -> Vec<i16> {
        self.filter(frame.iter().flat_map(|&sample| [2.0 * f64::from(sample), 0.0]), 1)
    }

    /// Takes an even number of samples.
    pub(crate) fn halve(&mut self, samples: &[i16]) -> Vec<i16> {
        self.filter(samples.iter().map(|&sample| sample.into()), 2)
    }

    fn filter(&mut self, samples: impl Iterator<Item = f64>, step: usize) -> Vec<i16> {
        static KERNEL: LazyLock<[f64; TAPS]> =
            LazyLock::new(|| std::array::from_fn(|n| windowed_sinc((n as f64 - 24.0) / 2.0, 12.5) / 2.0));
        self.0.extend(samples);
        let convolve = |window: &[f64]| to_sample(window.iter().zip(&*KERNEL).map(|(x, tap)| x * tap).sum());
        let filtered = self.0.windows(TAPS).step_by(step).map(convolve).collect();
        self.0.drain(..self.0.len() - (TAPS - 1));
        filtered
    }
}
