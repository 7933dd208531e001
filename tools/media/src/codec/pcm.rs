//! Codecs that treat each sample on its own.

use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame};

pub(crate) struct Pcm<Q> {
    quantise: Q,
    played: Frame,
}

impl<Q: Fn(i16) -> i16> Pcm<Q> {
    pub(crate) fn new(quantise: Q) -> Self {
        Self { quantise, played: [0; FRAME_SAMPLES] }
    }
}

impl<Q: Fn(i16) -> i16 + Send> Transcoder for Pcm<Q> {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        // Repeating and fading is what simple gateways do with a missing packet.
        self.played = if lost { self.played.map(|x| x / 2) } else { frame.map(&self.quantise) };
        *frame = self.played;
    }
}
