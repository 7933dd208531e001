//! The last half second of audio, and what it tells of the modulator in use.

use crate::layout::TONE_SAMPLES;
use crate::sync::sharpen;
use crate::{FRAME_SAMPLES, Frame, Modulator, Time};

/// Reaches back to a sync frame's tone when the word after its preamble is due.
pub(super) const SAMPLES: usize = 4096;

/// Over this many samples each tone cancels at the other's period.
const TONE_SPAN: usize = 480;

pub(super) struct History([i16; SAMPLES]);

impl History {
    pub(super) const SILENT: Self = Self([0; SAMPLES]);

    pub(super) fn write(&mut self, start: Time, frame: &Frame) {
        let at = start.slot::<SAMPLES>();
        let (head, wrapped) = frame.split_at(FRAME_SAMPLES.min(SAMPLES - at));
        self.0[at..].iter_mut().zip(head).for_each(|(place, &sample)| *place = sample);
        self.0.iter_mut().zip(wrapped).for_each(|(place, &sample)| *place = sample);
    }

    pub(super) fn at(&self, time: Time) -> i16 {
        self.0[time.slot::<SAMPLES>()]
    }

    #[inline(always)]
    pub(super) fn read<const N: usize>(&self, start: Time) -> [i16; N] {
        match self.0[start.slot::<SAMPLES>()..].first_chunk() {
            Some(contiguous) => *contiguous,
            None => core::array::from_fn(|n| self.at(start.plus(n as i32))),
        }
    }

    /// Whether a third of the power at `start` is that of a sync frame's tone.
    #[inline(never)]
    pub(super) fn has_tone(&self, start: Time) -> bool {
        let samples = self.tone(start);
        3 * periodic_power::<16>(&samples).max(periodic_power::<10>(&samples))
            > periodic_power::<TONE_SPAN>(&samples)
    }

    /// The modulator that the tone of a sync frame at `start` announces, if one tone is clearly the louder.
    #[inline(never)]
    pub(super) fn modulator_by_tone(&self, start: Time) -> Option<Modulator> {
        let samples = self.tone(start);
        let (fast, robust) = (periodic_power::<16>(&samples), periodic_power::<10>(&samples));
        let is_clear = fast.max(robust) > 4 * fast.min(robust) + periodic_power::<TONE_SPAN>(&samples) / 16;
        is_clear.then_some(if fast > robust { Modulator::Fast } else { Modulator::Robust })
    }

    /// Its users are not inlined, so that this copy is off the stack while the decoder runs.
    fn tone(&self, start: Time) -> [i16; TONE_SPAN] {
        self.read(start.plus(TONE_SAMPLES - TONE_SPAN as i32))
    }

    /// The modulator of the symbols from `start`. Robust pulses peak at samples 3, 11, 19 and 27, and
    /// leave the samples midway empty; fast pulses lie evenly about both.
    pub(super) fn modulator_by_data(&self, start: Time, samples: i32) -> Modulator {
        let power = |phase: i32| -> i64 {
            let times = (0..samples / 8).map(|n| start.plus(8 * n + phase));
            times
                .map(|t| i64::from(sharpen(self.at(t.plus(-2)), self.at(t), self.at(t.plus(2)))).pow(2))
                .sum()
        };
        if power(3) > 2 * power(7) { Modulator::Robust } else { Modulator::Fast }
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
