//! Codecs that treat each sample on its own.

use super::transcoder::Transcoder;
use modem_core::Frame;

/// Holds what the codec makes of one sample.
pub(crate) struct Pcm<Q: Fn(i16) -> i16>(pub Q);

impl<Q: Fn(i16) -> i16 + Send> Transcoder for Pcm<Q> {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        *frame = frame.map(|sample| if lost { 0 } else { self.0(sample) });
    }
}
