//! The description of a line.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use crate::{Codec, Error, FRAME_SAMPLES, PacketNetwork};

const MAX_DELAY: usize = 80_000;
const MAX_PERIOD: usize = 1 << 30;
const MAX_BURST: f64 = 10_000.0;
pub(crate) const MAX_FURTHER_CODECS: usize = 8;
const DECIBELS: RangeInclusive<f64> = -120.0..=120.0;

/// What a jitter buffer does now and then, in samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Jump {
    /// Drops this many. That uses up the line's delay; once it is gone, a cut is only a gap.
    Cut(usize),
    /// Plays this many of silence.
    Insert(usize),
    /// Inserts and cuts by turns.
    BothWays(usize),
}

/// What one direction of a line does to audio, in the order of the fields.
///
/// The latency is `offset` plus `delay`, plus the codec's look-ahead (40 samples for AMR-NB). Each further
/// codec adds an offset and a look-ahead of its own, and each suppressor a frame. Lengths and
/// periods are in samples, and the seed draws the phase of whatever is periodic. Levels are in dB
/// within ±120, and every stage clips at full scale.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineSpec {
    /// How much of what the sender hears leaks into what it sends: the other end's echo.
    /// Only a [`Link`](crate::Link) has this.
    pub echo_db: Option<f64>,
    /// Synthetic speech mixed in, relative to the power of the fast modulator's data.
    pub speech_db: Option<f64>,
    /// Gain before the codec.
    pub input_gain_db: f64,
    /// Whether the sender's side suppresses noise and controls the gain. Needs speexdsp.
    pub input_suppression: bool,
    /// Up to 8 codecs that come before `codec`, each with an offset of its own.
    pub before: Vec<Codec>,
    /// The speech codec to which `change`, `offset`, `loss` and `burst` apply.
    pub codec: Codec,
    /// Another codec that takes over with fresh state, after a number of frames drawn from the range.
    pub change: Option<(Codec, RangeInclusive<usize>)>,
    /// How many samples into a codec frame the sender's frames start, below 160. `None` lets the seed draw it.
    pub offset: Option<usize>,
    /// The share of frames lost, from 0 to 1.
    pub loss: f64,
    /// Mean frames in a burst of losses, from 1 to 10 000. Up to `1 / (1 - loss)`, losses are independent.
    pub burst: f64,
    /// A second codec after the first, with an offset of its own and no loss.
    pub tandem: Option<Codec>,
    /// Up to 8 more codecs, each with an offset of its own.
    pub after: Vec<Codec>,
    /// The share of frames that each codec of `before` and `after` loses, independently, from 0 to 1.
    pub packet_loss: f64,
    /// Whether each codec that does not [conceal](Codec::conceals) fills a lost frame by repeating the last
    /// pitch period, instead of the last frame. Needs spandsp.
    pub gateway_concealment: bool,
    /// The share of the 78 unprotected bits that are wrong in each GSM full rate frame, from 0 to 1.
    /// Needs libosmocodec.
    pub bit_errors: f64,
    /// A packet network after the codecs. Its jitter buffer adds a delay that changes.
    pub network: Option<PacketNetwork>,
    /// Handovers: the length of a silence, and its period.
    pub gaps: Option<(usize, usize)>,
    /// A jump, and its period.
    pub jumps: Option<(Jump, usize)>,
    /// The period at which the polarity flips.
    pub flips: Option<usize>,
    /// How much faster the receiver's clock runs, within ±50 000 ppm.
    pub drift_ppm: f64,
    /// The corner of a first-order high-pass, from 1 to 1000 Hz.
    pub ac_coupling_hz: Option<f64>,
    /// Whether only 300 to 3400 Hz pass, by fourth-order Butterworth filters.
    pub telephone_band: bool,
    /// White noise, relative to the power of the fast modulator's data at the line's input.
    pub noise_db: Option<f64>,
    /// Gain of signal and noise alike.
    pub gain_db: f64,
    /// Whether the line negates the signal.
    pub inverted: bool,
    /// Whether the receiver's side suppresses noise and controls the gain. Needs speexdsp.
    pub output_suppression: bool,
    /// The seed draws the delay from this range. At most 80 000 (10 s).
    pub delay: RangeInclusive<usize>,
    /// How much of its own last frame the receiver hears, as from a hybrid close by.
    /// Only a [`Link`](crate::Link) has this.
    pub near_echo_db: Option<f64>,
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
            echo_db: None,
            near_echo_db: None,
            speech_db: None,
            change: None,
            tandem: None,
            network: None,
            gaps: None,
            jumps: None,
            flips: None,
            ac_coupling_hz: None,
            input_gain_db: 0.0,
            drift_ppm: 0.0,
            telephone_band: false,
            before: Vec::new(),
            after: Vec::new(),
            packet_loss: 0.0,
            gateway_concealment: false,
            bit_errors: 0.0,
            input_suppression: false,
            output_suppression: false,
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
        within("packet_loss", self.packet_loss, 0.0..=1.0)?;
        within("bit_errors", self.bit_errors, 0.0..=1.0)?;
        within("before", self.before.len(), 0..=MAX_FURTHER_CODECS)?;
        within("after", self.after.len(), 0..=MAX_FURTHER_CODECS)?;
        span("delay", &self.delay, MAX_DELAY)?;
        self.change.iter().try_for_each(|(_, frames)| span("change", frames, MAX_PERIOD))?;
        if let Some((samples, period)) = self.gaps {
            within("gaps", period, 1..=MAX_PERIOD).and(within("gaps", samples, 0..=period))?;
        }
        if let Some((Jump::Cut(samples) | Jump::Insert(samples) | Jump::BothWays(samples), period)) =
            self.jumps
        {
            within("jumps", period, 1..=MAX_PERIOD).and(within(
                "jumps",
                samples,
                0..=period.min(MAX_DELAY),
            ))?;
        }
        within("flips", self.flips.unwrap_or(1), 1..=MAX_PERIOD)?;
        within("drift_ppm", self.drift_ppm, -50_000.0..=50_000.0)?;
        within("ac_coupling_hz", self.ac_coupling_hz.unwrap_or(1.0), 1.0..=1000.0)?;
        within("offset", self.offset.unwrap_or(0), 0..=FRAME_SAMPLES - 1)?;
        let levels = [
            ("echo_db", self.echo_db),
            ("speech_db", self.speech_db),
            ("input_gain_db", Some(self.input_gain_db)),
            ("noise_db", self.noise_db),
            ("gain_db", Some(self.gain_db)),
            ("near_echo_db", self.near_echo_db),
        ];
        levels.into_iter().try_for_each(|(field, db)| within(field, db.unwrap_or(0.0), DECIBELS))
    }
}

fn span(field: &'static str, range: &RangeInclusive<usize>, most: usize) -> Result<(), Error> {
    if range.is_empty() {
        return Err(Error::Invalid {
            field,
            reason: format!("must not end before it starts, as {range:?} does"),
        });
    }
    within(field, *range.end(), 0..=most)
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
