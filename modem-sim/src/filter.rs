//! Linear filters. Their coefficients come from libm, so that they are the same on every platform.

use crate::{FRAME_SAMPLES, Frame};
use modem_core::SAMPLE_RATE;
use std::f64::consts::PI;
use std::sync::LazyLock;

pub(crate) const RATE: f64 = SAMPLE_RATE as f64;

pub(crate) fn amplitude(db: f64) -> f64 {
    libm::pow(10.0, db / 20.0)
}

/// Rounds and clips.
pub(crate) fn to_sample(value: f64) -> i16 {
    (value + 0.5f64.copysign(value)) as i16
}

/// A sinc under a Hann window that reaches `reach` either way.
pub(crate) fn windowed_sinc(x: f64, reach: f64) -> f64 {
    let sinc = if x == 0.0 { 1.0 } else { libm::sin(PI * x) / (PI * x) };
    if x.abs() < reach { sinc * (0.5 + 0.5 * libm::cos(PI * x / reach)) } else { 0.0 }
}

/// A second-order section.
#[derive(Clone, Copy, Default)]
pub(crate) struct Biquad {
    forward: [f64; 3],
    back: [f64; 2],
    memory: [f64; 2],
}

impl Biquad {
    /// The Q of the two sections of a fourth-order Butterworth filter.
    pub(crate) const BUTTERWORTH_4: [f64; 2] = [0.5412, 1.3066];

    pub(crate) fn low_pass(hz: f64, q: f64) -> Self {
        Self::bilinear(hz, q, |k| [k * k, 2.0 * k * k, k * k])
    }

    pub(crate) fn high_pass(hz: f64, q: f64) -> Self {
        Self::bilinear(hz, q, |_| [1.0, -2.0, 1.0])
    }

    pub(crate) fn band_pass(hz: f64, q: f64) -> Self {
        Self::bilinear(hz, q, |k| [k / q, 0.0, -k / q])
    }

    /// A series capacitor.
    pub(crate) fn first_order_high_pass(hz: f64) -> Self {
        let k = libm::tan(PI * hz / RATE);
        Self {
            forward: [1.0, -1.0, 0.0].map(|b| b / (1.0 + k)),
            back: [(k - 1.0) / (k + 1.0), 0.0],
            memory: [0.0; 2],
        }
    }

    fn bilinear(hz: f64, q: f64, numerator: impl Fn(f64) -> [f64; 3]) -> Self {
        let k = libm::tan(PI * hz / RATE);
        let scale = 1.0 / (1.0 + k / q + k * k);
        let back = [2.0 * (k * k - 1.0) * scale, (1.0 - k / q + k * k) * scale];
        Self { forward: numerator(k).map(|b| b * scale), back, memory: [0.0; 2] }
    }

    pub(crate) fn next(&mut self, x: f64) -> f64 {
        // The tiny offset keeps silence from decaying into slow subnormal numbers.
        let y = self.forward[0] * x + self.memory[0] + 1e-20;
        self.memory =
            [self.forward[1] * x - self.back[0] * y + self.memory[1], self.forward[2] * x - self.back[1] * y];
        y
    }
}

/// Converts between 8 and 16 kHz, in one direction.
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

    pub(crate) fn halve(&mut self, samples: &[i16; 2 * FRAME_SAMPLES]) -> Frame {
        let halved = self.filter(samples.iter().map(|&sample| sample.into()), 2);
        std::array::from_fn(|n| halved[n])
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
