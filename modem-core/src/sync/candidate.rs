//! A correlation peak: whether it is a preamble, and what follows it.
//!
//! A message shows its own polarity: a link-layer word has the sign of its preamble, and the words
//! of a higher-layer ACK have the opposite one. Nothing is carried from one message to the next, so
//! the line may flip at any time and an ACK is never taken for an inverted START.

use super::control::{BEYOND_DATA_WORD, DOUBTFUL_WORD, RELIABLE_WORD};
use super::trace::{LOBE_SAMPLES, unbiased};
use super::{Heard, Peak, Quality, Trace};
use crate::layout::{self, HLACK_WORDS_AT, LINK_WORD_AT, SYNC_SAMPLES, WORD_SAMPLES};
use crate::waveform::{FRAGMENT_PULSES, PREAMBLE_PULSES, PULSE_SPACING};
use crate::{Message, Time, Word};
use core::ops::Range;

/// 6.6 deviations of noise. A clean preamble sums to 483.
pub(super) const PREAMBLE_SUM: i32 = 110;
/// The pulses that a sync fragment can match, with a few that concealment may repeat.
const FRAGMENT_REACH: usize = FRAGMENT_PULSES + 3;
/// What a preamble must have beyond its best [`FRAGMENT_REACH`] pulses: 4 deviations of noise.
const REMAINDER_SUM: i32 = 50;
/// Nor does uplink data beside a fragment reach this.
const SURE_REMAINDER_SUM: i32 = 90;
/// The distance of the nearest side lobe.
const LOBE_PULSES: i32 = 12;
/// Clean data has about 2000, and noise a deviation of 200.
const DATA_EXCESS: i32 = 400;
/// The frames after a preamble that hold uplink data by the time that a word is due.
const DATA_FRAMES: Range<usize> = 1..6;
/// The whole frames that a preamble's pulses fill.
const PULSE_FRAMES: usize = 8;
/// A sample of two deviations counts as a pulse.
const LEAST_PULSE: i32 = 4;
/// How many of [`LOBE_PULSES`] places must have one: more than half.
const MOST_PULSES: usize = 7;
/// A higher-layer ACK's first word is read a frame ahead of the link-layer word, so that no frame has to read two.
const FIRST_READING: i32 = LINK_WORD_AT + WORD_SAMPLES - layout::frames(1);

/// The word that matches best at some place.
#[derive(Clone, Copy)]
struct Reading {
    word: Word,
    score: i32,
}

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    peak: Peak,
    height: u16,
    pub is_whole: bool,
    pub is_sure: bool,
    /// Whether its first pulses are there.
    has_head: bool,
    level: u32,
    /// The link-layer word, once read.
    link: Option<Reading>,
    /// Likewise a higher-layer ACK's first word.
    high: Option<Reading>,
}

impl Candidate {
    /// A sync fragment matches a stretch of the preamble, at either end best, and nothing of the rest.
    pub(super) fn examine(trace: &Trace, peak: Peak, height: u16) -> Self {
        let pulses: [i8; PREAMBLE_PULSES] = core::array::from_fn(|back| trace.pulse(peak.end, back) as i8);
        let signed = |&pulse: &i8| peak.sum.signum() * i32::from(pulse);
        let mut stretch: i32 = pulses[..FRAGMENT_REACH].iter().map(signed).sum();
        let mut best = stretch;
        for (entering, leaving) in pulses[FRAGMENT_REACH..].iter().zip(&pulses) {
            stretch += signed(entering) - signed(leaving);
            best = best.max(stretch);
        }
        let remainder = peak.sum.abs() - best;
        let levels = (1..=PULSE_FRAMES).map(|back| trace.level(peak.end.plus(-layout::frames(back))));
        Self {
            peak,
            height,
            // A loud fragment leaks into the rest, by up to a third.
            is_whole: peak.sum.abs() >= PREAMBLE_SUM && remainder >= REMAINDER_SUM.max(best / 3),
            is_sure: remainder >= SURE_REMAINDER_SUM,
            has_head: has_pulses(
                trace,
                peak.end.plus((LOBE_PULSES - PREAMBLE_PULSES as i32) * PULSE_SPACING),
            ),
            level: levels.sum::<u32>() / PULSE_FRAMES as u32,
            link: None,
            high: None,
        }
    }

    /// Height decides, so that a clean echo does not beat a louder preamble from a codec. But ADPCM leaves a
    /// preamble far weaker than the tone and the data that its side lobes reach into, so against those the sum does.
    pub(super) fn is_beaten_by(&self, peak: Peak, height: impl FnOnce() -> u16) -> bool {
        let offset = peak.end.since(self.peak.end).wrapping_add(LOBE_SAMPLES).rem_euclid(PULSE_SPACING);
        let is_on_same_pulses = offset <= 2 * LOBE_SAMPLES;
        let (held, new) = (self.peak.sum.abs(), peak.sum.abs());
        // No side lobe reaches two thirds of its peak.
        if is_on_same_pulses && 3 * held.min(new) < 2 * held.max(new) {
            new > held
        } else {
            height() > self.height
        }
    }

    /// After a lost frame, GSM full rate can negate so many pulses that an early side lobe beats the peak.
    pub(super) fn is_early_lobe(&self, trace: &Trace) -> bool {
        !self.has_head && has_pulses(trace, self.peak.end.plus(LOBE_PULSES * PULSE_SPACING))
    }

    /// Whether the frame that ends `now` is one of those in which its words are read.
    pub(super) fn is_being_read(&self, now: Time) -> bool {
        now.since(self.peak.end) >= FIRST_READING
    }

    /// What it opens, or `None` while that is still to come.
    pub(super) fn read(&mut self, trace: &Trace, expects_msd: bool) -> Option<Heard> {
        let (message, score) = self.likeliest_message(trace, expects_msd)?;
        let quality = match (score >= RELIABLE_WORD, self.is_sure) {
            (false, _) => Quality::Doubtful,
            (true, false) => Quality::Reliable,
            (true, true) => Quality::Sure,
        };
        let message = (score >= DOUBTFUL_WORD).then_some(message);
        let is_hlack = matches!(message, Some(Message::Hlack(_)));
        let opens_msd = match quality {
            Quality::Doubtful => match odd_excess(trace, self.peak.end) {
                // A lost frame can leave the data too quiet to tell by its level.
                DATA_EXCESS.. => true,
                // A higher-layer ACK fills that silence too, but on the even samples.
                excess => self.fills_silence(trace) && !(is_hlack && excess < -DATA_EXCESS / 2),
            },
            _ => !is_hlack && score < BEYOND_DATA_WORD && self.fills_silence(trace),
        };
        Some(Heard {
            start: self.peak.end.plus(-SYNC_SAMPLES),
            message,
            quality,
            opens_msd,
            inverted: (self.peak.sum < 0) != (is_hlack && !opens_msd),
            level: self.level as u16,
            height: self.height,
            sure_preamble: self.is_sure,
            is_by_word: false,
            score: score.clamp(0, u16::MAX.into()) as u16,
        })
    }

    /// Whether the silence before a link-layer word has over a quarter of the preamble's level.
    fn fills_silence(&self, trace: &Trace) -> bool {
        4 * trace.level(self.peak.end.plus(layout::frames(2))) > self.level
    }

    fn likeliest_message(&mut self, trace: &Trace, expects_msd: bool) -> Option<(Message, i32)> {
        let end = self.peak.end;
        let sign = self.peak.sum.signum();
        let read = |at: i32, sign| {
            (trace.now().since(end) >= at + WORD_SAMPLES).then(|| {
                let (word, score) = trace.read_word(end.plus(at), sign);
                Reading { word, score }
            })
        };
        if self.high.is_none() && trace.now().since(end) >= FIRST_READING {
            self.high = read(HLACK_WORDS_AT[0], -sign);
        }
        self.link = self.link.or_else(|| read(LINK_WORD_AT, sign));
        let link = self.link?;
        if link.score >= RELIABLE_WORD {
            return Some((Message::Link(link.word), link.score));
        }
        let high = self.high?;
        // Some MSDs begin like that word. Waiting for the second one would find their sync frame a frame later.
        let is_data = || high.score < BEYOND_DATA_WORD && odd_excess(trace, end) >= DATA_EXCESS;
        if high.score >= DOUBTFUL_WORD && !(expects_msd && is_data()) {
            let low = read(HLACK_WORDS_AT[1], -sign)?;
            // A line that conceals a lost second word repeats the first one's last frame, and that
            // matches a third of the same word: a clear-down would pass for a positive ACK.
            let is_concealed = low.word == high.word && repeats_one_frame(trace, end.plus(HLACK_WORDS_AT[1]));
            if !is_concealed && high.score.min(low.score) > link.score {
                return Some((Message::hlack_of(high.word, low.word), high.score.min(low.score)));
            }
        }
        Some((Message::Link(link.word), link.score))
    }
}

/// Whether most of the places of the [`LOBE_PULSES`] pulses before `end` have one, of either sign.
fn has_pulses(trace: &Trace, end: Time) -> bool {
    (0..LOBE_PULSES as usize).filter(|&back| trace.pulse(end, back).abs() >= LEAST_PULSE).count()
        >= MOST_PULSES
}

/// The energy of the odd samples after a preamble, less that of the even ones. Uplink symbols
/// peak on the former and control digits on the latter.
fn odd_excess(trace: &Trace, end: Time) -> i32 {
    let energy = |&stored: &u8| unbiased(stored).pow(2);
    let excess = |frame| -> i32 {
        let (pairs, last_even) = trace.held(end.plus(layout::frames(frame))).as_chunks();
        let paired: i32 = pairs.iter().map(|[even, odd]| energy(odd) - energy(even)).sum();
        paired - last_even.first().map_or(0, energy)
    };
    DATA_FRAMES.map(excess).sum()
}

/// Whether the last frame of the word at `start` is much like its first, as in no real word.
fn repeats_one_frame(trace: &Trace, start: Time) -> bool {
    let likeness = |lag: i32| -> i32 {
        trace
            .held(start)
            .iter()
            .zip(trace.held(start.plus(lag)))
            .map(|(&a, &b)| unbiased(a) * unbiased(b))
            .sum()
    };
    // START has one digit of five in both, and a codec can raise that to a third.
    2 * likeness(layout::frames(2)) > likeness(0)
}
