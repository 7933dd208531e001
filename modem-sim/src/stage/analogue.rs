//! Level, noise, filters and speech.

use super::{Stage, each_sample};
use crate::Rng;
use crate::filter::{Biquad, amplitude};
use crate::sounds::Speech;

/// Root mean square of the fast modulator's data: one uplink pulse in every 16 samples.
const DATA_RMS: f64 = 4665.1;

pub(crate) fn gain(db: f64, inverted: bool) -> Box<dyn Stage> {
    let factor = if inverted { -amplitude(db) } else { amplitude(db) };
    each_sample(move |x| x * factor)
}

pub(crate) fn noise(db: f64, mut rng: Rng) -> Box<dyn Stage> {
    let rms = DATA_RMS * amplitude(db);
    each_sample(move |x| x + rms * rng.gaussian())
}

pub(crate) fn speech(db: f64, rng: Rng) -> Box<dyn Stage> {
    let rms = DATA_RMS * amplitude(db);
    let mut speech = Speech::new(rng);
    each_sample(move |x| x + rms * speech.sample())
}

pub(crate) fn filtered(mut sections: Vec<Biquad>) -> Box<dyn Stage> {
    each_sample(move |x| sections.iter_mut().fold(x, |x, section| section.next(x)))
}
