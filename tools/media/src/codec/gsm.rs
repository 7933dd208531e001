//! GSM full rate.

use oxideav_gsm::{DecoderState, EncoderState, UnpackedFrame};

use super::transcoder::Transcoder;
use modem_core::{FRAME_SAMPLES, Frame};

#[derive(Default)]
pub(crate) struct GsmFr {
    encoder: EncoderState,
    decoder: DecoderState,
    received: Option<UnpackedFrame>,
}

impl Transcoder for GsmFr {
    fn transcode(&mut self, frame: &mut Frame, lost: bool) {
        let sent = self.encoder.encode_frame(frame);
        if !lost {
            self.received = Some(sent);
        }
        *frame = self.received.map_or([0; FRAME_SAMPLES], |received| self.decoder.decode_frame(&received));
    }
}
