//! Turns correlation peaks into preambles, and reads what follows each.
//!
//! A message shows its own polarity: a link-layer word has the sign of its preamble, and the words
//! of a higher-layer ACK have the opposite one. Nothing is carried from one message to the next, so
//! the line may flip at any time and an ACK is never taken for an inverted START.

use super::control::{BEYOND_DATA_WORD, DOUBTFUL_WORD, RELIABLE_WORD};
use super::{Peak, Trace};
use crate::layout::{self, HLACK_WORDS_AT, LINK_WORD_AT, SYNC_SAMPLES, WORD_SAMPLES};
use crate::waveform::{FRAGMENT_PULSES, PREAMBLE_PULSES, PULSE_SPACING};
use crate::{FRAME_SAMPLES, Frame, Kernels, MESSAGE_FRAMES, Message, Time};

/// 6.6 deviations of noise. A clean preamble sums to 483.
const PREAMBLE_SUM: i32 = 110;
/// 5.1 deviations, which is enough after the tone.
const ANNOUNCED_SUM: i32 = 85;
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

/// How far a message can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Quality {
    /// The word is the likeliest, but noise could have made it.
    Doubtful,
    /// The word is clear.
    Reliable,
    /// The preamble and the word are each far beyond chance.
    Sure,
}

/// A preamble, and what followed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heard {
    /// The first sample of the sync frame.
    pub start: Time,
    /// The control message, unless no word could be read.
    pub message: Option<Message>,
    /// How far `message` can be trusted.
    pub quality: Quality,
    /// Whether it opens an MSD: signal follows where a control message has silence. Some MSDs begin
    /// like a word, so this overrules `message` where an MSD is expected.
    pub opens_msd: bool,
    /// Whether the line negates every sample.
    pub inverted: bool,
    /// The RMS of the sharpened preamble: about 2600 as sent.
    pub level: u16,
    pub(crate) height: u16,
    pub(crate) sure_preamble: bool,
}

impl Heard {
    /// Whether a message at `start` could be a later one of the same run.
    pub(crate) fn is_in_step_with(&self, start: Time) -> bool {
        (start.since(self.start).wrapping_add(2)).rem_euclid(layout::frames(MESSAGE_FRAMES)) <= 4
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    peak: Peak,
    level: u32,
    height: u16,
    is_sure: bool,
    /// Whether its first pulses are there.
    has_head: bool,
}

/// Listens for sync frames and control messages. It does not depend on the tables.
pub struct Listener {
    trace: Trace,
    /// The best peak whose word is still to come. Side lobes lie within 42 pulses of the true peak,
    /// which is less than that wait, so the true peak has displaced them by then.
    candidate: Option<Candidate>,
}

impl Listener {
    /// A listener that has heard nothing.
    #[inline(always)]
    pub const fn new(kernels: Kernels) -> Self {
        Self { trace: Trace::new(kernels), candidate: None }
    }

    /// Forgets all that has been heard. Time goes on.
    pub fn reset(&mut self) {
        self.trace.clear();
        self.candidate = None;
    }

    /// The time of the next sample.
    pub fn now(&self) -> Time {
        self.trace.now()
    }

    /// Takes one frame. A preamble is reported as soon as the word after it has arrived.
    pub fn push(&mut self, frame: &Frame) -> Option<Heard> {
        self.push_with(frame, None::<&fn(Time) -> bool>, None)
    }

    /// As [`Self::push`], but also takes a weak or broken preamble if its sync frame `has_tone`,
    /// and lets a preamble in step with `echo` give way to a weaker one.
    #[inline(always)]
    pub(crate) fn push_with(
        &mut self,
        frame: &Frame,
        has_tone: Option<&impl Fn(Time) -> bool>,
        echo: Option<&Heard>,
    ) -> Option<Heard> {
        self.trace.push(frame);
        let weakest = if has_tone.is_some() { ANNOUNCED_SUM } else { PREAMBLE_SUM };
        if let Some(peak) = self.trace.search_newest(PREAMBLE_PULSES, weakest) {
            let mut height = self.trace.height(peak, PREAMBLE_PULSES);
            if echo.is_some_and(|echo| echo.is_in_step_with(peak.end.plus(-SYNC_SAMPLES))) {
                // Still enough to beat its own side lobes.
                height = height / 8 * 5;
            }
            // By height, not by sum, so that a clean echo does not beat a louder preamble from a codec.
            if self.candidate.is_none_or(|held| height > held.height) {
                let (candidate, is_whole) = self.examine(peak, height);
                let is_announced = || has_tone.is_some_and(|has_tone| has_tone(peak.end.plus(-SYNC_SAMPLES)));
                // What beats a preamble is the true peak, of which that was a side lobe.
                if is_whole || self.candidate.is_some() || is_announced() {
                    self.candidate = Some(candidate);
                }
            }
        }
        let candidate = self.candidate?;
        let heard = self.read(candidate)?;
        self.candidate = None;
        // After a lost frame, GSM full rate can negate so many pulses that an early side lobe beats the peak.
        let is_early =
            !candidate.has_head && self.has_pulses(candidate.peak.end.plus(LOBE_PULSES * PULSE_SPACING));
        (heard.quality > Quality::Doubtful || !is_early).then_some(heard)
    }

    pub(crate) fn has_candidate(&self) -> bool {
        self.candidate.is_some()
    }

    pub(crate) fn trace(&self) -> &Trace {
        &self.trace
    }

    /// Also says whether the preamble is whole.
    /// A sync fragment matches a stretch of the preamble, at either end best, and nothing of the rest.
    fn examine(&self, peak: Peak, height: u16) -> (Candidate, bool) {
        let pulse = |back| peak.sum.signum() * self.trace.pulse(peak.end, back);
        let mut stretch: i32 = (0..FRAGMENT_REACH).map(pulse).sum();
        let mut best = stretch;
        for back in FRAGMENT_REACH..PREAMBLE_PULSES {
            stretch += pulse(back) - pulse(back - FRAGMENT_REACH);
            best = best.max(stretch);
        }
        let remainder = peak.sum.abs() - best;
        let levels = (1..=8).map(|back| self.trace.level(peak.end.plus(-layout::frames(back))));
        let candidate = Candidate {
            peak,
            height,
            level: levels.sum::<u32>() / 8,
            has_head: self.has_pulses(peak.end.plus((LOBE_PULSES - PREAMBLE_PULSES as i32) * PULSE_SPACING)),
            is_sure: remainder >= SURE_REMAINDER_SUM,
        };
        (candidate, peak.sum.abs() >= PREAMBLE_SUM && remainder >= REMAINDER_SUM.max(best / 3))
    }

    /// Whether most of the places of the [`LOBE_PULSES`] pulses before `end` have one, of either sign.
    fn has_pulses(&self, end: Time) -> bool {
        (0..LOBE_PULSES as usize).filter(|&back| self.trace.pulse(end, back).abs() >= 4).count() >= 7
    }

    /// The energy of the odd samples after a preamble, less that of the even ones. Uplink symbols
    /// peak on the former and control digits on the latter.
    fn odd_excess(&self, end: Time) -> i32 {
        let excess = |frame| -> i32 {
            let samples = self.trace.window::<FRAME_SAMPLES>(end.plus(layout::frames(frame)));
            samples.as_chunks().0.iter().map(|&[even, odd]| i32::from(odd * odd - even * even)).sum()
        };
        (1..6).map(excess).sum()
    }

    /// What the candidate opens, or `None` while that is still to come.
    fn read(&self, Candidate { peak, height, level, is_sure, .. }: Candidate) -> Option<Heard> {
        let waited = self.now().since(peak.end);
        if waited < LINK_WORD_AT + WORD_SAMPLES {
            return None;
        }
        let sign = peak.sum.signum();
        let (word, mut score) = self.trace.read_word(peak.end.plus(LINK_WORD_AT), sign);
        let mut message = Message::Link(word);
        if score < RELIABLE_WORD {
            let (high, high_score) = self.trace.read_word(peak.end.plus(HLACK_WORDS_AT[0]), -sign);
            if high_score >= DOUBTFUL_WORD {
                if waited < HLACK_WORDS_AT[1] + WORD_SAMPLES {
                    return None;
                }
                let (low, low_score) = self.trace.read_word(peak.end.plus(HLACK_WORDS_AT[1]), -sign);
                if high_score.min(low_score) > score {
                    score = high_score.min(low_score);
                    message = Message::Hlack((high as u8) << 2 | low as u8);
                }
            }
        }

        let quality = match (score >= RELIABLE_WORD, is_sure) {
            (false, _) => Quality::Doubtful,
            (true, false) => Quality::Reliable,
            (true, true) => Quality::Sure,
        };
        // Only an MSD fills the silence before a link-layer word. A lost frame can leave it too quiet to tell.
        let is_hlack = matches!(message, Message::Hlack(_)) && quality > Quality::Doubtful;
        let is_loud = !is_hlack && 4 * self.trace.level(peak.end.plus(layout::frames(2))) > level;
        let has_odd_pulses = || quality == Quality::Doubtful && self.odd_excess(peak.end) >= DATA_EXCESS;
        let opens_msd = (is_loud && score < BEYOND_DATA_WORD) || has_odd_pulses();
        let message = (score >= DOUBTFUL_WORD).then_some(message);
        Some(Heard {
            start: peak.end.plus(-SYNC_SAMPLES),
            message,
            quality,
            opens_msd,
            inverted: (sign < 0) != (matches!(message, Some(Message::Hlack(_))) && !opens_msd),
            level: level as u16,
            height,
            sure_preamble: is_sure,
        })
    }
}
