//! Makes audio shorter or longer by one pitch period, as jitter buffers do for speech.

use crate::filter::to_sample;
use std::ops::RangeInclusive;

/// Pitches of 400 Hz down to 67 Hz.
const PERIODS: RangeInclusive<usize> = 20..=120;
/// The audio in which a period is looked for: two of the longest.
pub(super) const SPAN: usize = 2 * *PERIODS.end();
/// Below this RMS the audio is a pause, of which any piece is like the next.
const PAUSE_RMS: f64 = 100.0;

/// The period with which [`SPAN`] samples repeat best around their middle.
#[derive(Clone, Copy)]
pub(super) struct Pitch {
    pub period: usize,
    /// Up to 1, for audio that repeats exactly.
    pub likeness: f64,
}

impl Pitch {
    pub(super) fn of(audio: &[i16; SPAN]) -> Self {
        if product(audio, audio) < SPAN as f64 * PAUSE_RMS * PAUSE_RMS {
            return Self { period: *PERIODS.end(), likeness: 1.0 };
        }
        let after = &audio[SPAN / 2..];
        let pitches = PERIODS.map(|period| Self {
            period,
            likeness: likeness(&audio[SPAN / 2 - period..][..after.len()], after),
        });
        pitches.max_by(|a, b| a.likeness.total_cmp(&b.likeness)).expect("there are periods")
    }

    /// Blends the periods before and after the middle of the first [`SPAN`] samples into one.
    pub(super) fn cut(self, audio: &mut Vec<i16>) {
        let (before, after) = audio[SPAN / 2 - self.period..][..2 * self.period].split_at(self.period);
        let blend = cross_fade(before, after);
        audio.splice(SPAN / 2 - self.period..SPAN / 2 + self.period, blend);
    }

    /// Puts a blend of those two periods between them.
    pub(super) fn stretch(self, audio: &mut Vec<i16>) {
        let (before, after) = audio[SPAN / 2 - self.period..][..2 * self.period].split_at(self.period);
        let blend = cross_fade(after, before);
        audio.splice(SPAN / 2..SPAN / 2, blend);
    }
}

fn product(a: &[i16], b: &[i16]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| i64::from(a) * i64::from(b)).sum::<i64>() as f64
}

/// The normalised correlation of two pieces of one length.
pub(super) fn likeness(a: &[i16], b: &[i16]) -> f64 {
    product(a, b) / (product(a, a) * product(b, b)).sqrt().max(1.0)
}

pub(super) fn cross_fade(from: &[i16], to: &[i16]) -> Vec<i16> {
    let blend = |(n, (&a, &b)): (usize, (&i16, &i16))| {
        let share = (n + 1) as f64 / (from.len() + 1) as f64;
        to_sample((1.0 - share) * f64::from(a) + share * f64::from(b))
    };
    from.iter().zip(to).enumerate().map(blend).collect()
}
