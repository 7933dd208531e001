//! A codec, and the link that loses its frames.

use super::Stage;
use crate::loss::Loss;
use crate::{Error, FRAME_SAMPLES};
use modem_media::codec::{self, Transcoder};

pub(crate) struct Hop {
    codec: Box<dyn Transcoder>,
    /// The codec that takes over, and the frames until it does.
    successor: Option<(Box<dyn Transcoder>, usize)>,
    loss: Loss,
    waiting: Vec<i16>,
}

impl Hop {
    /// The input starts `offset` samples into the codec's first frame, and is delayed by just that.
    pub(crate) fn new(codec: Box<dyn Transcoder>, loss: Loss, offset: usize) -> Self {
        Self { codec, successor: None, loss, waiting: vec![0; offset] }
    }

    pub(crate) fn change_to(&mut self, codec: Box<dyn Transcoder>, after_frames: usize) {
        self.successor = Some((codec, after_frames));
    }
}

/// Noise suppression with gain control, which works frame by frame as a codec does.
pub(crate) fn suppressor() -> Result<Box<dyn Stage>, Error> {
    Ok(Box::new(Hop::new(codec::noise_suppressor()?, Loss::none(), 0)))
}

impl Stage for Hop {
    fn run(&mut self, samples: &mut Vec<i16>) {
        self.waiting.append(samples);
        for frame in self.waiting.as_chunks_mut::<FRAME_SAMPLES>().0 {
            match self.successor.take() {
                Some((codec, 0)) => self.codec = codec,
                Some((codec, frames)) => self.successor = Some((codec, frames - 1)),
                None => {}
            }
            self.codec.transcode(frame, self.loss.next_is_lost());
            samples.extend_from_slice(frame);
        }
        self.waiting.drain(..samples.len());
    }
}
