//! What a line asks of a codec.

use modem_core::Frame;

/// An encoder and its decoder, back to back.
pub trait Transcoder: Send {
    /// Encodes the frame, and replaces it with what the decoder plays when it arrives or is `lost`.
    fn transcode(&mut self, frame: &mut Frame, lost: bool);
}
