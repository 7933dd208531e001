//! Reads a control word from the trace.
//!
//! A clean word scores about 750. On noise or uplink data the score has a deviation of about 50.

use super::Trace;
use super::trace::BIAS;
use crate::waveform::{DIGIT_SAMPLES, Symbol};
use crate::{Time, Word};

pub(super) const DOUBTFUL_WORD: i32 = 120;
pub(super) const RELIABLE_WORD: i32 = 240;
/// One MSD in a thousand begins like a reliable word, and does so at every restart. None reaches this.
pub(super) const BEYOND_DATA_WORD: i32 = 420;
/// At 1000 ppm a word lies this many samples from where the preamble's middle puts it.
pub(super) const DRIFT: usize = 2;
const OFFSETS: usize = 2 * DRIFT + 1;
/// More places to look give noise more chances.
const DRIFT_PENALTY: i32 = 20;
/// The sharpened pulse, in small numbers.
const MATCHED: [i32; 7] = [-1, -2, 1, 3, 1, -2, -1];
/// The samples that the pulse covers at all offsets, in whole fours.
const SPAN: usize = (MATCHED.len() + 2 * DRIFT).next_multiple_of(4);

impl Trace {
    /// The word that best matches the samples from `start` times `sign`, and its score.
    pub(super) fn read_word(&self, start: Time, sign: i32) -> (Word, i32) {
        let scores = Word::ALL.map(|word| self.scores(start, word));
        let mut best = (Word::Start, i32::MIN);
        for offset in [0i32, -1, 1, -2, 2] {
            for (word, scores) in Word::ALL.into_iter().zip(&scores) {
                let score =
                    sign * scores[(offset + DRIFT as i32) as usize % OFFSETS] - DRIFT_PENALTY * offset.abs();
                best = if score > best.1 { (word, score) } else { best };
            }
            if best.1 >= RELIABLE_WORD {
                break;
            }
        }
        best
    }

    /// The word's score at each offset, the earliest first.
    pub(super) fn scores(&self, start: Time, word: Word) -> [i32; OFFSETS] {
        let pulse = self.summed_pulses(start, word);
        core::array::from_fn(|offset| (0..MATCHED.len()).map(|tap| pulse[offset + tap] * MATCHED[tap]).sum())
    }

    /// The sum of the samples around each pulse of the word, with that pulse's sign.
    fn summed_pulses(&self, start: Time, word: Word) -> [i32; SPAN] {
        // Four stored samples to an integer: 15 digits of at most 15 each never carry.
        let mut sums = [0u32; SPAN / 4];
        let mut bias = 0;
        for (index, symbol) in word.digits().map(Symbol::digit).enumerate() {
            let first = start
                .plus((index * DIGIT_SAMPLES + symbol.peak()) as i32 - (DRIFT + MATCHED.len() / 2) as i32);
            let held = self.held(first);
            let samples = held.first_chunk().copied().unwrap_or_else(|| padded(held));
            // Flipping four bits negates a sample, and raises its bias by one.
            let flip = if symbol.negative { 0x0F0F_0F0F } else { 0 };
            bias += i32::from(BIAS) + i32::from(symbol.negative);
            for (sum, four) in sums.iter_mut().zip(samples.as_chunks().0) {
                *sum += u32::from_le_bytes(*four) ^ flip;
            }
        }
        core::array::from_fn(|n| i32::from(sums[n / 4].to_le_bytes()[n % 4]) - bias)
    }
}

/// Samples that are still to come count as silence.
#[cold]
fn padded(held: &[u8]) -> [u8; SPAN] {
    core::array::from_fn(|n| held.get(n).copied().unwrap_or(BIAS))
}
