//! The description of a line.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use crate::{Codec, Error, FRAME_SAMPLES};

const MAX_DELAY: usize = 80_000;
const MAX_BURST: f64 = 10_000.0;
const DECIBELS: RangeInclusive<f64> = -120.0..=120.0;

/// What one direction of a line does to audio: codec and loss, then noise, gain and delay.
///
/// The latency is `offset` plus `delay`, plus the codec's look-ahead (40 samples for AMR).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineSpec {
    /// The speech codec.
    pub codec: Codec,
    /// The share of frames lost, from 0 to 1.
    pub loss: f64,
    /// Mean frames in a burst of losses, from 1 to 10 000. Up to `1 / (1 - loss)`, losses are independent.
    pub burst: f64,
    /// The seed draws the delay from this range of samples. At most 80 000 (10 s).
    pub delay: RangeInclusive<usize>,
    /// How many samples into a codec frame the sender's frames start, below 160. `None` lets the seed draw it.
    pub offset: Option<usize>,
    /// Gain in dB, within ±120. The output clips at full scale.
    pub gain_db: f64,
    /// White noise after the codec, in dB within ±120, relative to the power of the fast modulator's
    /// data at the line's input. The gain scales signal and noise alike.
    pub noise_db: Option<f64>,
    /// Whether the line negates the signal.
    pub inverted: bool,
}

impl LineSpec {
    /// A clean line through `codec`, with 100 to 120 ms of delay and any offset.
    pub fn new(codec: Codec) -> Self {
        Self {
            codec,
            loss: 0.0,
            burst: 1.0,
            delay: 800..=960,
            offset: None,
            gain_db: 0.0,
            noise_db: None,
            inverted: false,
        }
    }

    /// A line whose output is its input.
    pub fn ideal() -> Self {
        Self { delay: 0..=0, offset: Some(0), ..Self::new(Codec::Linear) }
    }

    /// Checks every field's range. The error names the first that is wrong.
    pub fn validate(&self) -> Result<(), Error> {
        within("loss", self.loss, 0.0..=1.0)?;
        within("burst", self.burst, 1.0..=MAX_BURST)?;
        within("delay", *self.delay.end(), 0..=MAX_DELAY)?;
        if self.delay.is_empty() {
            let reason = format!("must not end before it starts, as {:?} does", self.delay);
            return Err(Error::Invalid { field: "delay", reason });
        }
        within("offset", self.offset.unwrap_or(0), 0..=FRAME_SAMPLES - 1)?;
        within("gain_db", self.gain_db, DECIBELS)?;
        within("noise_db", self.noise_db.unwrap_or(0.0), DECIBELS)
    }
}

fn within<T: PartialOrd + Debug>(
    field: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let reason = format!("must be from {:?} to {:?}, not {value:?}", range.start(), range.end());
    Err(Error::Invalid { field, reason })
}
