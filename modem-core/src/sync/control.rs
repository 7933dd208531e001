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
/// At 1000 ppm a word lies this many samples from where the preamble's middle puts it.
const DRIFT: usize = 2;
const OFFSETS: usize = 2 * DRIFT + 1;
/// More places to look give noise more chances.
const DRIFT_PENALTY: i32 = 20;
/// The sharpened pulse, in small numbers.
const MATCHED: [i32; 7] = [-1, -2, 1, 3, 1, -2, -1];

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
    fn scores(&self, start: Time, word: Word) -> [i32; OFFSETS] {
        const SPAN: usize = MATCHED.len() + 2 * DRIFT;
        let mut pulse = [0; SPAN];
        for (index, symbol) in word.digits().map(Symbol::digit).enumerate() {
            let first = start.plus((index * DIGIT_SAMPLES + symbol.peak()) as i32 - SPAN as i32 / 2);
            let (window, sign) = (self.window::<SPAN>(first), if symbol.negative { -1 } else { 1 });
            pulse.iter_mut().zip(window).for_each(|(sum, sample)| *sum += sign * i32::from(sample));
        }
        core::array::from_fn(|offset| {
            pulse.iter().skip(offset).zip(MATCHED).map(|(sum, tap)| sum * tap).sum()
        })
    }
}
