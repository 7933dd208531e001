//! Gaps, jumps, polarity flips and clock drift.

use super::{Stage, each_sample};
use crate::filter::{to_sample, windowed_sinc};
use crate::{Jump, Rng};
use std::sync::LazyLock;

/// Counts samples through a period, from a phase that the seed draws.
struct Cycle {
    period: usize,
    phase: usize,
}

impl Cycle {
    fn new(period: usize, mut rng: Rng) -> Self {
        Self { period, phase: rng.below(period) }
    }

    fn tick(&mut self) -> usize {
        self.phase = (self.phase + 1) % self.period;
        self.phase
    }
}

pub(crate) fn gaps(samples: usize, period: usize, rng: Rng) -> Box<dyn Stage> {
    let mut cycle = Cycle::new(period, rng);
    each_sample(move |x| if cycle.tick() < samples { 0.0 } else { x })
}

pub(crate) fn flips(period: usize, rng: Rng) -> Box<dyn Stage> {
    let mut cycle = Cycle::new(2 * period, rng);
    each_sample(move |x| if cycle.tick() < period { x } else { -x })
}

pub(crate) fn jumps(jump: Jump, period: usize, rng: Rng) -> Box<dyn Stage> {
    Box::new(Jumps { jump, cycle: Cycle::new(period, rng), to_cut: 0, cuts_next: false })
}

struct Jumps {
    jump: Jump,
    cycle: Cycle,
    to_cut: usize,
    cuts_next: bool,
}

impl Stage for Jumps {
    fn run(&mut self, samples: &mut Vec<i16>) {
        for sample in std::mem::take(samples) {
            if self.cycle.tick() == 0 {
                match (self.jump, self.cuts_next) {
                    (Jump::Cut(count), _) | (Jump::BothWays(count), true) => self.to_cut = count,
                    (Jump::Insert(count) | Jump::BothWays(count), _) => {
                        samples.resize(samples.len() + count, 0)
                    }
                }
                self.cuts_next ^= true;
            }
            match self.to_cut.checked_sub(1) {
                Some(left) => self.to_cut = left,
                None => samples.push(sample),
            }
        }
    }
}

const TAPS: usize = 16;
const PHASES: usize = 256;

/// Resamples by a clock that runs fast or slow, from a phase that the seed draws.
pub(crate) struct Drift {
    step: f64,
    /// In samples from the start of `waiting`.
    position: f64,
    waiting: Vec<i16>,
}

impl Drift {
    pub(crate) fn new(ppm: f64, mut rng: Rng) -> Self {
        Self { step: 1.0 / (1.0 + ppm * 1e-6), position: rng.unit(), waiting: vec![0; TAPS] }
    }
}

impl Stage for Drift {
    fn run(&mut self, samples: &mut Vec<i16>) {
        static KERNELS: LazyLock<[[f64; TAPS]; PHASES]> = LazyLock::new(|| {
            let tap =
                |phase: usize, n: usize| windowed_sinc(n as f64 - 7.0 - phase as f64 / PHASES as f64, 8.0);
            std::array::from_fn(|phase| std::array::from_fn(|n| tap(phase, n)))
        });
        self.waiting.append(samples);
        while let Some(window) =
            self.waiting.get(self.position as usize..).and_then(<[_]>::first_chunk::<TAPS>)
        {
            let kernel = &KERNELS[(self.position.fract() * PHASES as f64) as usize];
            samples.push(to_sample(window.iter().zip(kernel).map(|(&x, tap)| f64::from(x) * tap).sum()));
            self.position += self.step;
        }
        self.waiting.drain(..self.position as usize);
        self.position = self.position.fract();
    }
}
