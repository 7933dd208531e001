//! One direction of a line: a chain of stages, then a queue that holds the delay.

use std::collections::VecDeque;
use std::fmt;

use crate::draws::{Draws, Stream};
use crate::filter::Biquad;
use crate::stage::{self, Drift, Packets, Stage};
use crate::{Error, Frame, LineSpec, chain};

/// One direction of a telephone line. The same description and seed give the same line.
///
/// ```
/// use modem_sim::{Line, LineSpec};
///
/// let mut spec = LineSpec::ideal();
/// spec.inverted = true;
/// let mut frame = [1000; 160];
/// Line::new(&spec, 1)?.pass(&mut frame);
/// assert_eq!(frame, [-1000; 160]);
/// # Ok::<(), modem_sim::Error>(())
/// ```
pub struct Line {
    stages: Vec<Box<dyn Stage>>,
    passing: Vec<i16>,
    queue: VecDeque<i16>,
}

impl Line {
    /// Builds the line. Fails if a field is out of range or a library that it needs is not installed.
    pub fn new(spec: &LineSpec, seed: u64) -> Result<Self, Error> {
        spec.validate()?;
        let draws = Draws::new(seed);
        let rng = |stream| draws.rng(stream);
        let delay = draws.within(Stream::Delay, &spec.delay);
        let band = Biquad::BUTTERWORTH_4.map(|q| [Biquad::high_pass(300.0, q), Biquad::low_pass(3400.0, q)]);

        let sender = [
            spec.speech_db.map(|db| stage::speech(db, rng(Stream::Speech))),
            (spec.input_gain_db != 0.0).then(|| stage::gain(spec.input_gain_db, false)),
            spec.input_suppression.then(stage::suppressor).transpose()?,
        ];
        let codecs = chain::hops(spec, draws)?.into_iter().map(|hop| Box::new(hop) as _);
        let receiver = [
            spec.network.map(|network| Box::new(Packets::new(network, rng(Stream::Packets))) as _),
            spec.gaps.map(|(samples, period)| stage::gaps(samples, period, rng(Stream::Gaps))),
            spec.jumps.map(|(jump, period)| stage::jumps(jump, period, rng(Stream::Jumps))),
            spec.flips.map(|period| stage::flips(period, rng(Stream::Flips))),
            (spec.drift_ppm != 0.0).then(|| Box::new(Drift::new(spec.drift_ppm, rng(Stream::Drift))) as _),
            spec.ac_coupling_hz.map(|hz| stage::filtered(vec![Biquad::first_order_high_pass(hz)])),
            spec.telephone_band.then(|| stage::filtered(band.concat())),
            spec.noise_db.map(|db| stage::noise(db, rng(Stream::Noise))),
            (spec.gain_db != 0.0 || spec.inverted).then(|| stage::gain(spec.gain_db, spec.inverted)),
            spec.output_suppression.then(stage::suppressor).transpose()?,
        ];
        let stages =
            sender.into_iter().flatten().chain(codecs).chain(receiver.into_iter().flatten()).collect();
        Ok(Self { stages, passing: Vec::new(), queue: vec![0; delay].into() })
    }

    /// Sends a frame, and replaces it with what the far end hears in the same 20 ms.
    pub fn pass(&mut self, frame: &mut Frame) {
        self.passing.extend_from_slice(frame);
        for stage in &mut self.stages {
            stage.run(&mut self.passing);
        }
        self.queue.extend(self.passing.drain(..));
        frame.fill_with(|| self.queue.pop_front().unwrap_or(0));
    }
}

impl fmt::Debug for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Line").field("queued", &self.queue.len()).finish_non_exhaustive()
    }
}
