//! Decodes a stream's ordered packets into gapless audio, each at the place its timestamp gives.

use super::codec::{Codec, Decoder};
use super::order::Arrival;
use modem_core::{FRAME_SAMPLES, SAMPLE_RATE};

const SECOND: i64 = SAMPLE_RATE as i64;
const FRAME: i64 = FRAME_SAMPLES as i64;
/// A timestamp that runs further ahead of the capture's clock than this has leapt.
const MAX_LEAD: i64 = 2 * SECOND;
/// So has one that goes further back than this.
const MAX_OVERLAP: i64 = SECOND / 5;

pub struct Playout {
    pub codec: Codec,
    decoder: Decoder,
    /// The timestamp after the last sample played, and its time in the capture.
    end: Option<(u32, f64)>,
    pub leaps: u64,
    pub malformed: u64,
}

impl Playout {
    pub fn new(codec: Codec) -> Result<Self, crate::codec::Error> {
        Ok(Self { codec, decoder: codec.decoder()?, end: None, leaps: 0, malformed: 0 })
    }

    pub fn switch(&mut self, codec: Codec) -> Result<(), crate::codec::Error> {
        if codec != self.codec {
            (self.decoder, self.codec) = (codec.decoder()?, codec);
        }
        Ok(())
    }

    pub fn play(&mut self, arrival: &Arrival, mut output: impl FnMut(&[i16])) {
        let ticks = self.codec.ticks();
        let (end, end_s) = self.end.unwrap_or((arrival.header.timestamp, arrival.time_s));
        let mut gap = i64::from(arrival.header.timestamp.wrapping_sub(end) as i32 / ticks);
        let waited = ((arrival.time_s - end_s).max(0.0) * SECOND as f64) as i64;
        if !(-MAX_OVERLAP..=waited + MAX_LEAD).contains(&gap) {
            // Whole frames, so that jitter does not shift the modem's timing.
            gap = (waited + FRAME / 2) / FRAME * FRAME;
            self.leaps += 1;
        }
        for done in (0..gap).step_by(FRAME_SAMPLES) {
            output(&self.decoder.conceal()[..FRAME.min(gap - done) as usize]);
        }
        let samples = self.decoder.decode(&arrival.payload).unwrap_or_else(|| {
            self.malformed += 1;
            Vec::new()
        });
        let overlap = (-gap).max(0) as usize;
        output(samples.get(overlap..).unwrap_or_default());
        let length = samples.len().max(overlap) as u32;
        let end = arrival.header.timestamp.wrapping_add(length * ticks as u32);
        self.end = Some((end, arrival.time_s + f64::from(length) / SECOND as f64));
    }
}
