//! Says what a preamble on the uplink is. The vehicle's SENDs and sync frames, and the echo of our own
//! messages, all begin alike, and an MSD's data may begin like any word.

use super::history::History;
use super::tracker::DRIFT;
use crate::layout::{self, FRAGMENT_SAMPLES, LINK_WORD_AT, SYNC_SAMPLES, TONE_SAMPLES, WORD_SAMPLES};
use crate::sync::LOBE_SAMPLES;
use crate::{Heard, Message, Quality, Time, Word};

#[derive(Clone, Copy)]
pub(super) enum Preamble {
    /// That of a transmission.
    SyncFrame(SyncFrame),
    /// That of a SEND.
    Send,
    /// Our own, or that of a message which tells nothing.
    Other,
}

#[derive(Clone, Copy)]
pub(super) struct SyncFrame {
    pub heard: Heard,
    pub has_tone: bool,
}

impl SyncFrame {
    /// Whether data is seen to follow it, and nothing like a word.
    pub(super) fn has_data(self) -> bool {
        self.heard.opens_msd && self.heard.quality == Quality::Doubtful
    }
}

/// What the earlier preambles say of the next.
pub(super) struct Preambles {
    previous: Option<Heard>,
    /// The latest of our own messages that came back during this request.
    echo: Option<Heard>,
    /// The message for which a sync frame of this request was taken.
    msd_looks_like: Option<Message>,
}

impl Preambles {
    pub(super) const NONE: Self = Self { previous: None, echo: None, msd_looks_like: None };

    pub(super) fn new_request(&mut self) {
        *self = Self { previous: self.previous, ..Self::NONE };
    }

    pub(super) fn forget_previous(&mut self) {
        self.previous = None;
    }

    pub(super) fn echo(&self) -> Option<&Heard> {
        self.echo.as_ref()
    }

    /// Corrects what the listener has heard by its tone and by the preamble before it, and keeps it in mind.
    pub(super) fn weigh(&mut self, mut heard: Heard, history: &History) -> Heard {
        // The tone makes up for what lost frames have taken from a SEND's preamble.
        if heard.is_send() && history.has_tone(heard.start) {
            heard.quality = Quality::Sure;
        }
        heard.opens_msd &= !self.repeats_our_message(&heard);
        self.previous = Some(heard);
        // Only a vehicle sends SEND, and only we send the other words.
        if heard.is_control_message() && !heard.is_send() {
            self.echo = Some(heard);
        }
        heard
    }

    /// Noise fills the silence in a weak echo of our START or NACK, which then looks like an MSD that begins like
    /// that word. But no vehicle sends a sync frame in step with such a word, message after message.
    fn repeats_our_message(&self, heard: &Heard) -> bool {
        let is_ours = |heard: &Heard| matches!(heard.message, Some(Message::Link(Word::Start | Word::Nack)));
        is_ours(heard)
            && self.previous.is_some_and(|previous| {
                is_ours(&previous)
                    && heard.height / 2 <= previous.height
                    && previous.is_followed_by(heard.start)
            })
    }

    /// What a preamble is, once it has been weighed.
    pub(super) fn classify(&self, heard: &Heard, history: &History, now: Time) -> Preamble {
        if heard.is_by_word {
            let word_end = heard.start.plus(SYNC_SAMPLES + LINK_WORD_AT + WORD_SAMPLES);
            let is_data = history.has_symbols(word_end, now.since(word_end).min(layout::frames(2)));
            return if is_data { Preamble::Other } else { Preamble::Send };
        }
        let is_echo =
            self.echo.is_some_and(|echo| echo.is_in_step_with(heard.start) && heard.height < echo.height);
        let may_open_msd = match heard.message {
            // A lost frame can spoil the next few, so a preamble with nothing after it is worth a try.
            None => true,
            // No vehicle sends a higher-layer ACK.
            Some(Message::Hlack(_)) if heard.quality == Quality::Doubtful => true,
            message => heard.opens_msd || message == self.msd_looks_like,
        };
        if may_open_msd && !is_echo && !is_made_of_data(heard, history) {
            Preamble::SyncFrame(SyncFrame { heard: *heard, has_tone: history.has_tone(heard.start) })
        } else if heard.is_control_message() && heard.is_send() {
            Preamble::Send
        } else {
            Preamble::Other
        }
    }

    /// A transmission whose sync frame ends at `origin` has been found without it. A codec treats each restart
    /// alike, so if that sync frame passed for a message, the next would too.
    pub(super) fn note_missed_sync_frame(&mut self, origin: Time) {
        let is_there = |heard: &Heard| {
            origin.since(heard.start).abs_diff(SYNC_SAMPLES)
                <= LOBE_SAMPLES.unsigned_abs() + DRIFT.unsigned_abs()
        };
        let mistaken = self.previous.filter(|heard| heard.quality == Quality::Doubtful).filter(is_there);
        self.msd_looks_like = mistaken.and_then(|heard| heard.message).or(self.msd_looks_like);
    }
}

/// Some data passes for a weak preamble, most easily beside a sync fragment. It would do so in every round of the
/// versions, so that the vehicle never heard enough STARTs to start over.
fn is_made_of_data(heard: &Heard, history: &History) -> bool {
    let head_samples = SYNC_SAMPLES - TONE_SAMPLES - FRAGMENT_SAMPLES;
    // After a tone, the head may be all but lost, and then tells nothing.
    let has_data_for_head = || {
        !history.has_tone(heard.start) && history.has_symbols(heard.start.plus(TONE_SAMPLES), head_samples)
    };
    !heard.sure_preamble && (history.has_symbols(heard.start, TONE_SAMPLES) || has_data_for_head())
}
