//! The last half second of audio, and what it tells of the modulator in use.

use crate::layout::TONE_SAMPLES;
use crate::sync::{LOBE_SAMPLES, sharpen};
use crate::waveform::{FAST_TONE_PERIOD, ROBUST_TONE_PERIOD};
use crate::{FRAME_SAMPLES, Frame, Modulator, Time};

/// Reaches back to a sync frame's tone when the word after its preamble is due.
pub(super) const SAMPLES: usize = 4096;

/// Over this many samples each tone cancels at the other's period.
const TONE_SPAN: usize = 480;
/// Robust pulses peak on this sample of every eight, and leave the one midway empty.
const ROBUST_PEAK: i32 = 3;
const ROBUST_STEP: i32 = 8;
const FAST_STEP: usize = 4;

/// The latest `LENGTH` samples, which is a power of two.
pub(super) struct History<const LENGTH: usize = SAMPLES>([i16; LENGTH]);

impl<const LENGTH: usize> History<LENGTH> {
    pub(super) const SILENT: Self = Self([0; LENGTH]);

    pub(super) fn write(&mut self, start: Time, frame: &Frame) {
        let at = start.slot::<LENGTH>();
        let (head, wrapped) = frame.split_at(FRAME_SAMPLES.min(LENGTH - at));
        self.0[at..].iter_mut().zip(head).for_each(|(place, &sample)| *place = sample);
        self.0.iter_mut().zip(wrapped).for_each(|(place, &sample)| *place = sample);
    }

    pub(super) fn set(&mut self, time: Time, sample: i16) {
        self.0[time.slot::<LENGTH>()] = sample;
    }

    pub(super) fn at(&self, time: Time) -> i16 {
        self.0[time.slot::<LENGTH>()]
    }

    #[inline(always)]
    pub(super) fn read<const N: usize>(&self, start: Time) -> [i16; N] {
        match self.0[start.slot::<LENGTH>()..].first_chunk() {
            Some(contiguous) => *contiguous,
            None => core::array::from_fn(|n| self.at(start.plus(n as i32))),
        }
    }
}

impl History {
    /// Whether a third of the power at `start` is that of a sync frame's tone.
    #[inline(never)]
    pub(super) fn has_tone(&self, start: Time) -> bool {
        let samples = self.tone(start);
        3 * periodic_power::<FAST_TONE_PERIOD>(&samples).max(periodic_power::<ROBUST_TONE_PERIOD>(&samples))
            > periodic_power::<TONE_SPAN>(&samples)
    }

    /// The modulator that the tone of a sync frame at `start` announces, if one tone is clearly the louder.
    #[inline(never)]
    pub(super) fn modulator_by_tone(&self, start: Time) -> Option<Modulator> {
        let samples = self.tone(start);
        let (fast, robust) =
            (periodic_power::<FAST_TONE_PERIOD>(&samples), periodic_power::<ROBUST_TONE_PERIOD>(&samples));
        // Four times the other tone, and more than noise gives.
        let is_clear = fast.max(robust) > 4 * fast.min(robust) + periodic_power::<TONE_SPAN>(&samples) / 16;
        is_clear.then_some(if fast > robust { Modulator::Fast } else { Modulator::Robust })
    }

    /// Its users are not inlined, so that this copy is off the stack while the decoder runs.
    fn tone(&self, start: Time) -> [i16; TONE_SPAN] {
        self.read(start.plus(TONE_SAMPLES - TONE_SPAN as i32))
    }

    /// Whether the samples from `start` are symbols of either modulator, whose pulses all lie on a grid of four samples.
    /// A preamble's take two places of the four by turns, and a tone all alike.
    pub(super) fn has_symbols(&self, start: Time, samples: i32) -> bool {
        // The difference to the next of the grid has nothing slow or steady in it.
        let pulse = |time: Time| i64::from(self.at(time)) - i64::from(self.at(time.plus(FAST_STEP as i32)));
        // One sum at a time: on aarch64, LLVM 22.1 vectorises `powers[n % 4] += …` past the end of the array.
        let power = |phase: i32| -> i64 {
            (phase..samples).step_by(FAST_STEP).map(|n| pulse(start.plus(n)).pow(2)).sum()
        };
        let [a, b, c, d] = [0, 1, 2, 3].map(power);
        // Through any codec, symbols give over a third, and all else under an eighth.
        5 * (a - c).abs().max((b - d).abs()) > a + b + c + d
    }

    /// The RMS of the sharpened samples from `start`.
    pub(super) fn level(&self, start: Time, samples: i32) -> u16 {
        let energy: i64 = (0..samples).map(|n| self.sharp_energy(start.plus(n))).sum();
        ((energy / i64::from(samples.max(1))) as u32).isqrt() as u16
    }

    fn sharp_energy(&self, time: Time) -> i64 {
        i64::from(sharpen(self.at(time.plus(-2)), self.at(time), self.at(time.plus(2)))).pow(2)
    }

    /// The modulator of the symbols from `start`. Fast pulses lie evenly about the robust ones' peaks and gaps.
    pub(super) fn modulator_by_data(&self, start: Time, samples: i32) -> Modulator {
        let power = |phase: i32| -> i64 {
            let times = (0..samples / ROBUST_STEP).map(|n| start.plus(ROBUST_STEP * n + phase));
            times.map(|time| self.sharp_energy(time)).sum()
        };
        // The timing may rest on a side lobe.
        let peaks = [ROBUST_PEAK - LOBE_SAMPLES, ROBUST_PEAK, ROBUST_PEAK + LOBE_SAMPLES];
        let is_robust = peaks.into_iter().any(|peak| power(peak) > 2 * power(peak + ROBUST_STEP / 2));
        if is_robust { Modulator::Robust } else { Modulator::Fast }
    }
}

/// The power of what repeats each `PERIOD` samples, without the mean.
fn periodic_power<const PERIOD: usize>(samples: &[i16; TONE_SPAN]) -> i64 {
    let mut folded = [0i32; PERIOD];
    for period in samples.as_chunks::<PERIOD>().0 {
        folded.iter_mut().zip(period).for_each(|(sum, &sample)| *sum += i32::from(sample));
    }
    let mean = folded.iter().sum::<i32>() / PERIOD as i32;
    let amplitudes = folded.iter().map(|sum| i64::from((sum - mean) / (TONE_SPAN / PERIOD) as i32));
    amplitudes.map(|amplitude| amplitude * amplitude).sum::<i64>() / PERIOD as i64
}
