//! Correlates the trace with each control word, for 160 places at once.

use super::Heard;
use super::control::DRIFT;
use super::search::sum_chunks;
use super::trace::{BIAS, Trace};
use crate::layout::{HLACK_WORDS_AT, LINK_WORD_AT, SYNC_SAMPLES};
use crate::message::WORD_DIGITS;
use crate::simd::{BYTES, Kernel, Simd};
use crate::waveform::{DIGIT_SAMPLES, Symbol};
use crate::{FRAME_SAMPLES, Message, Time, Word};

/// START's last eight digits are also in ACK, this many samples earlier.
pub(super) const SHARED_DIGITS_SHIFT: i32 = 2 * DIGIT_SAMPLES as i32;
/// So either must beat the other by three deviations of noise.
const MARGIN: i32 = 150;
/// Those eight digits alone do not reach this.
const BEYOND_SHARED_DIGITS: i32 = 560;
/// Every second digit is enough to pick the place at which the whole word is then scored.
const PULSES: usize = WORD_DIGITS.div_ceil(2);
/// A sum over those is stored as this more. It lies within 56 either way, and so fits a byte.
const ZERO: u8 = 0x90;

/// Where those digits of a word peak, the positive ones first.
struct Pulses {
    places: [u16; PULSES],
    positive: usize,
}

const WORDS: [Pulses; 4] =
    [Pulses::of(Word::Start), Pulses::of(Word::Nack), Pulses::of(Word::Ack), Pulses::of(Word::Send)];

impl Pulses {
    const fn of(word: Word) -> Self {
        let mut places = [0; PULSES];
        let mut positive = 0;
        let mut taken = 0;
        while taken < PULSES {
            let symbol = Symbol::digit(word.digit(2 * taken));
            let at = if symbol.negative { PULSES - 1 - (taken - positive) } else { positive };
            places[at] = (2 * taken * DIGIT_SAMPLES + symbol.peak()) as u16;
            positive += !symbol.negative as usize;
            taken += 1;
        }
        Self { places, positive }
    }
}

/// A word, wherever it lies.
#[derive(Clone, Copy)]
pub(super) struct Located {
    pub word: Word,
    pub start: Time,
    /// -1 if it is negated.
    pub sign: i32,
    pub score: i32,
}

impl Trace {
    /// The word that matches best among the 160 starts from `first`, if its score reaches `least`.
    pub(super) fn locate_word(&self, first: Time, least: i32) -> Option<Located> {
        let (word, at) = self.kernels.run(Search { trace: self, first })?;
        let near = first.plus(at as i32);
        // The highest pulses may be a lobe of the true ones.
        let scores = self.scores(near, word).into_iter().zip(-(DRIFT as i32)..);
        let (score, offset) = scores.max_by_key(|(score, _)| score.abs())?;
        let found = Located { word, start: near.plus(offset), sign: score.signum(), score: score.abs() };
        (found.score >= least && found.score - self.rival_score(found) >= MARGIN).then_some(found)
    }

    /// Whether the last word of a message may as well be another one, which a jump has moved.
    pub(super) fn has_moved_rival(&self, heard: &Heard) -> bool {
        let (word, at) = match heard.message {
            Some(Message::Link(word)) => (word, LINK_WORD_AT),
            Some(Message::Hlack(bits)) => (Word::from_bits(bits), HLACK_WORDS_AT[1]),
            None => return false,
        };
        let start = heard.start.plus(SYNC_SAMPLES + at);
        let sign = if heard.inverted { -1 } else { 1 };
        let score = heard.score.into();
        score < BEYOND_SHARED_DIGITS
            && self.rival_score(Located { word, start, sign, score }) > score - MARGIN / 3
    }

    fn rival_score(&self, found: Located) -> i32 {
        let (rival, shift) = match found.word {
            Word::Start => (Word::Ack, SHARED_DIGITS_SHIFT),
            Word::Ack => (Word::Start, -SHARED_DIGITS_SHIFT),
            Word::Nack | Word::Send => return 0,
        };
        found.sign * self.scores(found.start.plus(shift), rival)[DRIFT]
    }
}

struct Search<'a> {
    trace: &'a Trace,
    first: Time,
}

impl Kernel for Search<'_> {
    type Output = Option<(Word, usize)>;

    #[inline(always)]
    fn run<S: Simd>(self, s: S) -> Self::Output {
        let mut best = None;
        let mut highest = 0;
        for (word, pulses) in Word::ALL.into_iter().zip(&WORDS) {
            let rows = pulses.places.map(|place| self.trace.row(self.first.plus(place.into())));
            let (added, taken) = rows.split_at(pulses.positive.min(PULSES));
            let zero = u32::from(ZERO + BIAS * taken.len() as u8 - BIAS * added.len() as u8) * 0x0101_0101;
            for chunk in 0..FRAME_SAMPLES / BYTES {
                let (added, taken) = (sum_chunks(s, added, chunk), sum_chunks(s, taken, chunk));
                for (index, (added, taken)) in added.as_chunks().0.iter().zip(taken.as_chunks().0).enumerate()
                {
                    // Four starts to an integer.
                    let four = zero
                        .wrapping_add(u32::from_le_bytes(*added))
                        .wrapping_sub(u32::from_le_bytes(*taken));
                    // Within 16 of zero, which is 3 deviations of noise, a byte begins with 100.
                    if four & 0xE0E0_E0E0 == 0x8080_8080 {
                        continue;
                    }
                    for (byte, sum) in four.to_le_bytes().into_iter().enumerate() {
                        if sum.abs_diff(ZERO) > highest {
                            highest = sum.abs_diff(ZERO);
                            best = Some((word, BYTES * chunk + 4 * index + byte));
                        }
                    }
                }
            }
        }
        best
    }
}
