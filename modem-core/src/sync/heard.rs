//! What the listener reports.

use crate::{MESSAGE_FRAMES, Message, Time, Word, layout};

/// Samples by which the messages of one run may stray from their places.
const STEP_TOLERANCE: i32 = 2;

/// How far a message can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Quality {
    /// The word is the likeliest, but noise could have made it.
    Doubtful,
    /// The word matches so well that noise is unlikely to have made it.
    Reliable,
    /// The word is far beyond chance, and so is its preamble or its tone.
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
    /// The RMS of the sharpened preamble: about [`Self::SENT_LEVEL`] as sent.
    pub level: u16,
    pub(crate) height: u16,
    pub(crate) sure_preamble: bool,
    /// Whether its word was found without its preamble.
    pub(crate) is_by_word: bool,
    /// That of its word in the place that the preamble gives.
    pub(crate) score: u16,
}

impl Heard {
    /// The `level` on a line that changes nothing.
    pub const SENT_LEVEL: u16 = 2600;

    /// A message that was heard by its words alone, which had this `word_level`.
    pub(super) fn by_word(
        start: Time,
        message: Message,
        is_sure: bool,
        inverted: bool,
        word_level: u16,
    ) -> Self {
        /// The RMS of a sharpened word as sent.
        const SENT_WORD_LEVEL: u32 = 2015;
        let level = u32::from(word_level) * u32::from(Self::SENT_LEVEL) / SENT_WORD_LEVEL;
        Self {
            start,
            message: Some(message),
            quality: if is_sure { Quality::Sure } else { Quality::Doubtful },
            opens_msd: false,
            inverted,
            level: level as u16,
            height: 0,
            sure_preamble: false,
            is_by_word: true,
            score: 0,
        }
    }

    /// Whether a message at `start` could be a later one of the same run.
    pub(crate) fn is_in_step_with(&self, start: Time) -> bool {
        let offset = start.since(self.start).wrapping_add(STEP_TOLERANCE);
        offset.rem_euclid(layout::frames(MESSAGE_FRAMES)) <= 2 * STEP_TOLERANCE
    }

    /// Whether a message at `start` could be the next of the same run, or the one after, even if the timing has jumped.
    pub(crate) fn is_followed_by(&self, start: Time) -> bool {
        let distance =
            |messages: usize| start.since(self.start).abs_diff(layout::frames(messages * MESSAGE_FRAMES));
        distance(1).min(distance(2)) <= layout::TRACKING_RANGE.unsigned_abs()
    }

    /// Whether pulses of this `height` are 1.5 times as high as this echo, to which the listener gives 5/8 of its own.
    pub(crate) fn is_echo_far_below(&self, height: u16) -> bool {
        height / 12 > self.height / 5
    }

    /// Whether a reliable word follows the preamble, and no data.
    pub(crate) fn is_control_message(&self) -> bool {
        self.quality > Quality::Doubtful && !self.opens_msd
    }

    /// Whether its word is a reliable SEND.
    pub(crate) fn is_send(&self) -> bool {
        self.quality > Quality::Doubtful && self.message == Some(Message::Link(Word::Send))
    }
}
