//! The arithmetic that filters share. It uses libm, so that it is the same on every platform.

use std::f64::consts::PI;

/// Rounds and clips.
#[inline]
pub fn to_sample(value: f64) -> i16 {
    (value + 0.5f64.copysign(value)) as i16
}

/// A sinc under a Hann window that reaches `reach` either way.
pub fn windowed_sinc(x: f64, reach: f64) -> f64 {
    let sinc = if x == 0.0 { 1.0 } else { libm::sin(PI * x) / (PI * x) };
    if x.abs() < reach { sinc * (0.5 + 0.5 * libm::cos(PI * x / reach)) } else { 0.0 }
}
