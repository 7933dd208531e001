//! The numbers of the link protocol that both ends go by.

use modem_core::{FRAME_SAMPLES, RESTART_SHIFT, SAMPLE_RATE};

/// ACKs in a row that stop an IVS (TS 26.267).
pub(crate) const LEAST_ACKS: u8 = 2;
/// STARTs after which a request is given up (TS 26.268). TS 26.267 7.1 leaves the number to higher layers.
pub(crate) const MOST_STARTS: u16 = 500;
/// SENDs in a push that goes unanswered (TS 26.267). They just fill [`VOICE_CALL_SECONDS`].
pub(crate) const MOST_SENDS: usize = 5;
/// An eCall is told from a voice call within this time (TS 22.101 A.27.2).
pub(crate) const VOICE_CALL_SECONDS: u8 = 2;
pub(crate) const FRAMES_PER_SECOND: u8 = (SAMPLE_RATE / FRAME_SAMPLES) as u8;

/// The delay, in samples, to try after `delay`. What a codec wrecks at one offset may pass at another.
pub(crate) fn next_delay(delay: u8) -> u8 {
    ((usize::from(delay) + RESTART_SHIFT) % FRAME_SAMPLES) as u8
}
