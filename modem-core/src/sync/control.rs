//! Reads a control word from the trace.
//!
//! A clean word scores about 750. On noise or uplink data the score has a deviation of about 50.

use super::Trace;
use crate::waveform::{DIGIT_SAMPLES, Symbol};
use crate::{Time, Word};

pub(super) const DOUBTFUL_WORD: i32 = 120;
pub(super) const RELIABLE_WORD: i32 = 240;
/// One MSD in a thousand begins like a reliable word, and does so at every restart. None reaches this.
pub(super) const BEYOND_DATA_WORD: i32 = 420;
/// More places to look give noise more chances.
const DRIFT_PENALTY: i32 = 20;
/// The sharpened pulse, in small numbers.
const MATCHED: [i32; 7] = [-1, -2, 1, 3, 1, -2, -1];

impl Trace {
    /// The word that best matches the samples from `start` times `sign`, and its score.
    pub(super) fn read_word(&self, start: Time, sign: i32) -> (Word, i32) {
        let mut best = (Word::Start, i32::MIN);
        // At 1000 ppm the word has drifted two samples from where the preamble's middle puts it.
        for offset in [0, -1, 1, -2, 2] {
            for word in Word::ALL {
                let score = sign * self.score(start.plus(offset), word) - DRIFT_PENALTY * offset.abs();
                best = if score > best.1 { (word, score) } else { best };
            }
            if best.1 >= RELIABLE_WORD {
                break;
            }
        }
        best
    }

    fn score(&self, start: Time, word: Word) -> i32 {
        let digits = word.digits().map(Symbol::digit).enumerate();
        let matches = digits.map(|(index, symbol)| {
            let first = start.plus((index * DIGIT_SAMPLES + symbol.peak()) as i32 - MATCHED.len() as i32 / 2);
            let sum = self.weigh(first, &MATCHED);
            if symbol.negative { -sum } else { sum }
        });
        matches.sum()
    }

    fn weigh(&self, first: Time, taps: &[i32]) -> i32 {
        (0..).zip(taps).map(|(n, tap)| tap * self.at(first.plus(n))).sum()
    }
}
