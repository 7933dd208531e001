//! How well 16 samples of audio match each kind of slot, for each of the 16 samples at which it may begin.
//!
//! A score is the log of how much likelier the audio is with that slot there than with the slots anywhere,
//! in 32nds of a nat. It comes from a matched filter, scaled by the level just there. So audio that is no
//! part of the transmission scores below zero in the mean, whatever its level.

use super::slot::{OPEN, PATTERNS, ROWS};
use crate::simd::{Kernel, LANES, Simd};
use crate::uplink::history::History;
use crate::uplink::probe::MATCHED;
use crate::waveform::Symbol;
use crate::{Modulator, Time};

/// The last 8 s.
pub(super) type Audio = History<{ 1 << 16 }>;

pub(super) const NAT: i32 = 32;
/// From these odds on, a place is certain.
pub(super) const CERTAIN: i32 = 12 * NAT;
/// The log-likelihood of a pulse grows by this much for each time that it has the filter's mean output.
const PER_MEAN: i32 = 56;
/// No one click decides, and no one slot, since one in twenty may be spoilt.
const HIGHEST_PULSE: i32 = 8 * NAT;
const LOWEST_SCORE: i16 = -3 * NAT as i16;
/// Keeps a line's idle dither from being raised to full scale.
const QUIETEST_MEAN: i32 = 16;
const GAIN_SHIFT: u32 = 18;

/// The filter's outputs that one set of scores rests on.
const SPAN: usize = 3 * LANES;
const REACH: usize = MATCHED.len() / 2;
/// The samples from a slot's start that its scores need.
pub(super) const LOOK_AHEAD: i32 = (SPAN + REACH) as i32;

/// ln(1 + e^-d) is close to (KNEE - d) / 4, and to zero past the knee.
const KNEE: i16 = 88;
const LN_2: i16 = 22;

pub(super) const LENGTH: usize = ROWS * LANES;
/// Each kind of slot says where its own lie.
pub(super) type Scores = [i16; LENGTH];

/// Scores the slots that begin in the 16 samples from `start`. The first row of `scores` is left as it is: zeros.
pub(super) struct Score<'a> {
    pub audio: &'a Audio,
    pub start: Time,
    pub modulator: Modulator,
    pub scores: &'a mut Scores,
}

impl Kernel for Score<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let heights = self.heights();
        let mut symbols = [[[s.splat(0); 3]; 3]; 3];
        for value in 0..8 {
            let symbol = Symbol::data(self.modulator, value as u8);
            symbols[value >> 2][value >> 1 & 1][value & 1] =
                pulse(s, &heights, symbol.peak(), symbol.negative);
        }
        for high in &mut symbols[..OPEN] {
            for middle in &mut high[..OPEN] {
                middle[OPEN] = log_mean(s, middle[0], middle[1]);
            }
            let [zero, one, open] = high;
            log_means(s, zero, one, open);
        }
        let [zero, one, open] = &mut symbols;
        log_means(s, zero.as_flattened(), one.as_flattened(), open.as_flattened_mut());
        // A robust symbol can begin at 32 samples, of which the lanes hold only half.
        let anywhere = match self.modulator {
            Modulator::Fast => symbols[OPEN][OPEN][OPEN],
            Modulator::Robust => {
                let outer = log_mean(s, either_pulse(s, &heights, 0), either_pulse(s, &heights, 2 * LANES));
                log_mean(s, outer, either_pulse(s, &heights, LANES))
            }
        };
        let anywhere = mean_of_lanes(s, anywhere);

        let mut pulses = [s.splat(0); 4];
        for (half, row) in pulses.iter_mut().enumerate() {
            *row = pulse(s, &heights, half % 2 * LANES, half >= 2);
        }
        let least = s.splat(LOWEST_SCORE);
        let (of_symbols, of_pulses) = self.scores.as_chunks_mut().0[1..].split_at_mut(PATTERNS);
        for (scores, &row) in of_symbols.iter_mut().zip(symbols.as_flattened().as_flattened()) {
            *scores = s.store(s.max(s.sub(row, anywhere), least));
        }
        for (scores, row) in of_pulses.iter_mut().zip(pulses) {
            *scores = s.store(s.max(s.sub(row, anywhere), least));
        }
    }
}

impl Score<'_> {
    /// The log-likelihood of a positive pulse at each sample, but for a constant.
    #[inline(always)]
    fn heights(&self) -> [i16; SPAN] {
        let samples: [i16; SPAN + 2 * REACH] = self.audio.read(self.start.plus(-(REACH as i32)));
        let mut filtered = [0i32; SPAN];
        let mut total = 0u32;
        for (n, sum) in filtered.iter_mut().enumerate() {
            for (tap, weight) in MATCHED.into_iter().enumerate() {
                *sum = sum.wrapping_add(weight.wrapping_mul(samples[n + tap].into()));
            }
            total = total.wrapping_add(sum.unsigned_abs());
        }
        // No output is over 48 times the mean, so the product stays within 30 bits.
        let gain = (PER_MEAN << GAIN_SHIFT) / ((total / SPAN as u32) as i32).max(QUIETEST_MEAN);
        let mut heights = [0; SPAN];
        for (height, x) in heights.iter_mut().zip(filtered) {
            *height = (x.wrapping_mul(gain) >> GAIN_SHIFT).clamp(-HIGHEST_PULSE, HIGHEST_PULSE) as i16;
        }
        heights
    }
}

#[inline(always)]
fn pulse<S: Simd>(s: S, heights: &[i16; SPAN], at: usize, is_negative: bool) -> S::Words {
    let row = s.load(heights[at.min(SPAN - LANES)..].first_chunk().unwrap_or(&[0; LANES]));
    if is_negative { s.sub(s.splat(0), row) } else { row }
}

#[inline(always)]
fn either_pulse<S: Simd>(s: S, heights: &[i16; SPAN], at: usize) -> S::Words {
    log_mean(s, pulse(s, heights, at, false), pulse(s, heights, at, true))
}

/// The [`log_mean`] of all lanes, in each.
#[inline(always)]
fn mean_of_lanes<S: Simd>(s: S, mut row: S::Words) -> S::Words {
    for distance in [8, 4, 2, 1] {
        let twice = [s.store(row); 2];
        let turned = twice.as_flattened()[distance % LANES..].first_chunk().unwrap_or(&twice[0]);
        row = log_mean(s, row, s.load(turned));
    }
    row
}

/// ln((e^a + e^b) / 2)
#[inline(always)]
fn log_mean<S: Simd>(s: S, a: S::Words, b: S::Words) -> S::Words {
    let (high, low) = (s.max(a, b), s.min(a, b));
    s.add(s.sub(high, s.splat(LN_2)), s.quarter_excess(s.splat(KNEE), s.sub(high, low)))
}

#[inline(always)]
fn log_means<S: Simd>(s: S, a: &[S::Words], b: &[S::Words], means: &mut [S::Words]) {
    for ((&a, &b), mean) in a.iter().zip(b).zip(means) {
        *mean = log_mean(s, a, b);
    }
}
