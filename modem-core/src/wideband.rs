//! The step between a wideband call's 16 kHz and the modem's 8 kHz.
//!
//! Both ways use one half-band filter with linear phase. Every second tap of such a filter is zero, but for the
//! middle one. So the work is to find the signal midway between samples, which [`midway`] does.
//!
//! The taps are times 2^14, and their magnitudes sum to less than 2.4. With the middle tap, no sum exceeds
//! 3.4 times 2^29. What overshoots full scale is clipped.

use crate::{FRAME_SAMPLES, Frame};
use core::array::from_fn;

/// Samples in a 20 ms frame at 16 kHz.
pub const WIDE_FRAME_SAMPLES: usize = 2 * FRAME_SAMPLES;
/// 20 ms of audio at 16 kHz.
pub type WideFrame = [i16; WIDE_FRAME_SAMPLES];

/// A sinc under a Hann window, from the middle outwards. A test derives them.
const TAPS: [i16; REACH] = [10389, -3355, 1887, -1220, 826, -563, 376, -240, 142, -74, 31, -7];
const TAP_SHIFT: u32 = 14;
/// The 8 kHz samples that the filter reaches either way, which is also its delay.
const REACH: usize = 12;
const SPAN: usize = 2 * REACH;

/// Lets one modem, of any kind, serve a call at 16 kHz. Each direction is delayed by 1.5 ms.
///
/// ```
/// let mut wideband = modem_core::Wideband::new();
/// let mut frame = [1000; 320];
/// // The closure is where `ivs.process(narrow)` goes.
/// wideband.process(&mut frame, |narrow| narrow.fill(500));
/// assert_eq!(frame[100..], [500; 220]);
/// ```
#[derive(Clone, Debug)]
pub struct Wideband {
    /// The latest samples heard, in pairs.
    heard: [[i16; 2]; SPAN],
    /// The latest samples sent.
    sent: [i16; SPAN],
}

impl Wideband {
    /// A converter for a new call.
    pub const fn new() -> Self {
        Self { heard: [[0; 2]; SPAN], sent: [0; SPAN] }
    }

    /// Turns a frame that was heard into one for the modem.
    pub fn down(&mut self, heard: &WideFrame) -> Frame {
        let pairs = joined(&mut self.heard, heard.as_chunks().0);
        from_fn(|n| {
            let middle = i32::from(pairs[n + REACH][0]) << TAP_SHIFT;
            to_sample(middle + midway(|k| pairs[n + k][1]), TAP_SHIFT + 1)
        })
    }

    /// Turns a frame of the modem's into one to send.
    pub fn up(&mut self, frame: &Frame) -> WideFrame {
        let samples = joined(&mut self.sent, frame);
        let mut wide = [0; WIDE_FRAME_SAMPLES];
        for (n, pair) in (0..FRAME_SAMPLES).zip(wide.as_chunks_mut().0) {
            *pair = [samples[n + REACH], to_sample(midway(|k| samples[n + 1 + k]), TAP_SHIFT)];
        }
        wide
    }

    /// [`Self::down`], then `modem` on that frame, then [`Self::up`] into `frame`.
    pub fn process<R>(&mut self, frame: &mut WideFrame, modem: impl FnOnce(&mut Frame) -> R) -> R {
        let mut narrow = self.down(frame);
        let result = modem(&mut narrow);
        *frame = self.up(&narrow);
        result
    }
}

impl Default for Wideband {
    fn default() -> Self {
        Self::new()
    }
}

/// What was carried, then the frame. The frame's end is carried on.
fn joined<T: Copy + Default>(carried: &mut [T; SPAN], frame: &[T]) -> [T; SPAN + FRAME_SAMPLES] {
    let mut all = [T::default(); SPAN + FRAME_SAMPLES];
    all[..SPAN].copy_from_slice(carried);
    all[SPAN..].iter_mut().zip(frame).for_each(|(place, &sample)| *place = sample);
    carried.copy_from_slice(&all[FRAME_SAMPLES..]);
    all
}

/// The signal between the middle two of [`SPAN`] samples, times 2^14.
#[inline(always)]
fn midway(sample: impl Fn(usize) -> i16) -> i32 {
    let mut sum = 0;
    for (k, &tap) in TAPS.iter().enumerate() {
        sum += i32::from(tap) * (i32::from(sample(REACH - 1 - k)) + i32::from(sample(REACH + k)));
    }
    sum
}

fn to_sample(sum: i32, shift: u32) -> i16 {
    ((sum + (1 << shift) / 2) >> shift).clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

#[cfg(test)]
mod tests {
    use super::*;
    use core::f64::consts::{PI, TAU};
    use std::vec::Vec;

    const AMPLITUDE: f64 = 20_000.0;

    fn tone<const N: usize>(hz: f64, frame: usize) -> [i16; N] {
        from_fn(|n| (AMPLITUDE * (TAU * hz * (frame * N + n) as f64 / (50 * N) as f64).cos()).round() as i16)
    }

    /// The level at `hz`, a multiple of 50, against that of `tone`.
    fn decibels(frame: &[i16], hz: f64) -> f64 {
        let step = TAU * hz / (50 * frame.len()) as f64;
        let part = |wave: fn(f64) -> f64| -> f64 {
            frame.iter().enumerate().map(|(n, &sample)| f64::from(sample) * wave(step * n as f64)).sum()
        };
        20.0 * (2.0 * part(f64::cos).hypot(part(f64::sin)) / frame.len() as f64 / AMPLITUDE).log10()
    }

    #[test]
    fn the_taps_are_a_windowed_sinc() {
        let mut derived: [i16; REACH] = from_fn(|k| {
            let x = PI * (k as f64 + 0.5);
            let window = 0.5 + 0.5 * (x / (REACH as f64 + 0.5)).cos();
            (x.sin() / x * window * f64::from(1 << TAP_SHIFT)).round() as i16
        });
        // The first makes up for rounding, so that a constant passes unchanged.
        derived[0] += (1 << TAP_SHIFT) / 2 - derived.iter().sum::<i16>();
        assert_eq!(TAPS, derived);
    }

    #[test]
    fn the_telephone_band_passes_and_its_mirror_image_does_not() {
        for hz in (50..=3400).step_by(50).map(f64::from) {
            let mirror = 8000.0 - hz;
            let settled = |hz| {
                let mut wideband = Wideband::new();
                [0, 1].map(|frame| (wideband.down(&tone(hz, frame)), wideband.up(&tone(hz, frame))))[1]
            };
            let ((down, up), (aliased, _)) = (settled(hz), settled(mirror));
            let passed = [decibels(&down, hz), decibels(&up, hz)];
            let stopped = [decibels(&aliased, hz), decibels(&up, mirror)];
            assert!(passed.iter().all(|db| db.abs() < 0.06), "{hz} Hz: {passed:?}");
            assert!(stopped.iter().all(|&db| db < -43.0), "{hz} Hz: {stopped:?}");
        }
    }

    #[test]
    fn each_direction_is_symmetric_about_a_delay_of_24_samples_wherever_the_frame_ends() {
        for at in 0..FRAME_SAMPLES {
            let mut wideband = Wideband::new();
            let pulse = from_fn(|n| if n == at { 1 << TAP_SHIFT } else { 0 });
            let up = [pulse, [0; FRAME_SAMPLES]].map(|frame| wideband.up(&frame));
            let down = up.map(|frame| wideband.down(&frame));
            for (samples, middle) in [(up.as_flattened(), 2 * at + 24), (down.as_flattened(), at + 24)] {
                let response = &samples[middle - 24..=middle + 24];
                assert!(response.iter().eq(response.iter().rev()) && response[24] > 15_000, "{at}");
            }
        }
    }

    #[test]
    fn the_worst_overshoot_is_clipped() {
        for (peak, trough) in [(i16::MAX, i16::MIN), (i16::MIN, i16::MAX)] {
            let side = TAPS.map(|tap| if tap > 0 { peak } else { trough });
            let worst: Vec<i16> = side.iter().rev().chain(&side).copied().collect();
            let at = |n: usize| worst.get(n).copied().unwrap_or(0);
            assert_eq!(Wideband::new().up(&from_fn(at))[2 * SPAN - 1], peak);
            assert_eq!(
                Wideband::new().down(&from_fn(|n| if n % 2 == 0 { peak } else { at(n / 2) }))[SPAN],
                peak
            );
        }
    }
}
