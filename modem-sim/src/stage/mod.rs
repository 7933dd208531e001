//! The steps that audio goes through on a line.

mod analogue;
mod hop;
mod packets;
mod pitch;
mod timing;

pub(crate) use analogue::{filtered, gain, noise, speech};
pub(crate) use hop::{Hop, suppressor};
pub(crate) use packets::Packets;
pub(crate) use timing::{Drift, flips, gaps, jumps};

/// One step of a line.
pub(crate) trait Stage: Send {
    /// Replaces the next samples of the input with the output they yield, of any length.
    fn run(&mut self, samples: &mut Vec<i16>);
}

/// A stage that gives one sample for each.
struct EachSample<F>(F);

impl<F: FnMut(f64) -> f64 + Send> Stage for EachSample<F> {
    fn run(&mut self, samples: &mut Vec<i16>) {
        samples.iter_mut().for_each(|sample| *sample = crate::filter::to_sample(self.0((*sample).into())));
    }
}

fn each_sample(f: impl FnMut(f64) -> f64 + Send + 'static) -> Box<dyn Stage> {
    Box::new(EachSample(f))
}
