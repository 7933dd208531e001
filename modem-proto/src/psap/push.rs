//! Tells a push from a stray SEND, and an eCall from a voice call.

use crate::Timing;
use crate::link::{FRAMES_PER_SECOND, MOST_SENDS, VOICE_CALL_SECONDS};
use modem_core::{MESSAGE_FRAMES, Quality};

/// SENDs after which a push is accepted (TS 26.267).
const ACCEPTED_SENDS: u8 = 2;
/// The length of a whole push. SENDs further apart than this belong to different ones.
const PUSH_FRAMES: u8 = (MOST_SENDS * MESSAGE_FRAMES) as u8;
const VOICE_CALL_FRAMES: u8 = VOICE_CALL_SECONDS * FRAMES_PER_SECOND;

pub(super) struct Pushes {
    sends: u8,
    frames_since_send: u8,
    /// Until the call counts as a voice call. Zero once that is settled, either way.
    undecided_frames: u8,
}

impl Pushes {
    pub(super) const NONE: Self =
        Self { sends: 0, frames_since_send: 0, undecided_frames: VOICE_CALL_FRAMES };

    /// Counts a SEND, and says whether it completes a push.
    pub(super) fn count_send(&mut self, quality: Quality, timing: Timing) -> bool {
        self.sends = if self.frames_since_send >= PUSH_FRAMES { 1 } else { self.sends + 1 };
        self.frames_since_send = 0;
        let one_is_enough = timing == Timing::Eager && quality >= Quality::Sure;
        let is_push = one_is_enough || self.sends >= ACCEPTED_SENDS;
        if is_push {
            self.forget_sends();
        }
        is_push
    }

    pub(super) fn forget_sends(&mut self) {
        self.sends = 0;
    }

    /// A request has begun, so this is no voice call.
    pub(super) fn settle_as_ecall(&mut self) {
        self.undecided_frames = 0;
    }

    /// Ends a frame, and says whether the call has just turned out to be a voice call.
    pub(super) fn end_frame(&mut self) -> bool {
        let is_voice_call = self.undecided_frames == 1;
        self.undecided_frames = self.undecided_frames.saturating_sub(1);
        self.frames_since_send = self.frames_since_send.saturating_add(1);
        is_voice_call
    }
}
