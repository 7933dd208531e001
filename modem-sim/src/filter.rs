//! Linear filters. Their coefficients come from libm, so that they are the same on every platform.

use modem_core::SAMPLE_RATE;
use std::f64::consts::PI;

pub(crate) use modem_media::filter::{to_sample, windowed_sinc};

pub(crate) const RATE: f64 = SAMPLE_RATE as f64;

pub(crate) fn amplitude(db: f64) -> f64 {
    libm::pow(10.0, db / 20.0)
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
