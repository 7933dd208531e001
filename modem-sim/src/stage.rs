//! The steps that audio goes through on a line.

use crate::codec::Transcoder;
use crate::loss::Loss;
use crate::{FRAME_SAMPLES, Rng};

/// Root mean square of the fast modulator's data: one uplink pulse in every 16 samples.
const DATA_RMS: f64 = 4665.1;

/// One step of a line.
pub(crate) trait Stage: Send {
    /// Replaces the next samples of the input with the output they yield, of any length.
    fn run(&mut self, samples: &mut Vec<i16>);
}

fn amplitude(db: f64) -> f64 {
    libm::pow(10.0, db / 20.0)
}

/// Rounds and clips.
fn to_sample(value: f64) -> i16 {
    (value + 0.5f64.copysign(value)) as i16
}

/// A codec and the link that loses its frames.
pub(crate) struct Hop {
    codec: Box<dyn Transcoder>,
    loss: Loss,
    waiting: Vec<i16>,
}

impl Hop {
    /// The input starts `offset` samples into the codec's first frame, and is delayed by just that.
    pub(crate) fn new(codec: Box<dyn Transcoder>, loss: Loss, offset: usize) -> Self {
        Self { codec, loss, waiting: vec![0; offset] }
    }
}

impl Stage for Hop {
    fn run(&mut self, samples: &mut Vec<i16>) {
        self.waiting.append(samples);
        let (frames, _) = self.waiting.as_chunks_mut::<FRAME_SAMPLES>();
        for frame in frames {
            self.codec.transcode(frame, self.loss.next_is_lost());
            samples.extend_from_slice(frame);
        }
        self.waiting.drain(..samples.len());
    }
}

/// White Gaussian noise.
pub(crate) struct Noise {
    rms: f64,
    rng: Rng,
}

impl Noise {
    pub(crate) fn new(db: f64, rng: Rng) -> Self {
        Self { rms: DATA_RMS * amplitude(db), rng }
    }
}

impl Stage for Noise {
    fn run(&mut self, samples: &mut Vec<i16>) {
        for sample in samples {
            *sample = to_sample(f64::from(*sample) + self.rms * self.rng.gaussian());
        }
    }
}

/// A change of level and sign.
pub(crate) struct Gain(f64);

impl Gain {
    pub(crate) fn new(db: f64, inverted: bool) -> Self {
        Self(if inverted { -amplitude(db) } else { amplitude(db) })
    }
}

impl Stage for Gain {
    fn run(&mut self, samples: &mut Vec<i16>) {
        for sample in samples {
            *sample = to_sample(f64::from(*sample) * self.0);
        }
    }
}
