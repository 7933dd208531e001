//! Reads a control word from the trace.
//!
//! A clean word scores about 750. On noise or uplink data the score has a deviation of about 50.

use super::Trace;
use crate::waveform::{DIGIT_SAMPLES, Symbol};
use crate::{Time, Word};

/// The sharpened pulse, in small numbers.
const MATCHED: [i32; 7] = [-1, -2, 1, 3, 1, -2, -1];

impl Trace {
    /// The word that best matches the samples from `start` times `sign`, and its score.
    pub(super) fn read_word(&self, start: Time, sign: i32) -> (Word, i32) {
        let scored = Word::ALL.into_iter().map(|word| (word, sign * self.score(start, word)));
        scored.fold((Word::Start, i32::MIN), |best, next| if next.1 > best.1 { next } else { best })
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
