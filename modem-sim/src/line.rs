//! One direction of a line: a chain of stages, then a queue that holds the delay.

use std::collections::VecDeque;
use std::fmt;

use crate::loss::Loss;
use crate::stage::{Gain, Hop, Noise, Stage};
use crate::{Error, FRAME_SAMPLES, Frame, LineSpec, Rng};

/// Each use of chance has its own stream, so that no setting disturbs another's draws.
/// Renumbering them changes every seeded result.
#[derive(Clone, Copy)]
enum Stream {
    Delay = 1,
    Offset = 2,
    Loss = 3,
    Noise = 4,
}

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
    /// Builds the line. Fails if a field is out of range or the codec is not installed.
    pub fn new(spec: &LineSpec, seed: u64) -> Result<Self, Error> {
        spec.validate()?;
        let rng = |stream: Stream| Rng::stream(seed, stream as u64);
        let delay = spec.delay.start() + rng(Stream::Delay).below(spec.delay.end() - spec.delay.start() + 1);
        let offset = spec.offset.unwrap_or_else(|| rng(Stream::Offset).below(FRAME_SAMPLES));
        let loss = Loss::new(spec.loss, spec.burst, rng(Stream::Loss));

        let mut stages: Vec<Box<dyn Stage>> = vec![Box::new(Hop::new(spec.codec.open()?, loss, offset))];
        if let Some(db) = spec.noise_db {
            stages.push(Box::new(Noise::new(db, rng(Stream::Noise))));
        }
        if spec.gain_db != 0.0 || spec.inverted {
            stages.push(Box::new(Gain::new(spec.gain_db, spec.inverted)));
        }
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
