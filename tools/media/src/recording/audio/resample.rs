//! Brings audio down to 8 kHz with no delay at all: output sample `n` is the input at `n / 8000` s.
//!
//! The modem's pulses suffer from a fraction of a sample's offset, so the filter is centred on each output.

use modem_core::SAMPLE_RATE;
use std::f64::consts::PI;
use std::rc::Rc;

/// Half the window, in output samples: flat to 3.6 kHz, and closed from 4.4 kHz, which would fold onto that.
const REACH: usize = 28;
/// Odd rates take the nearest earlier one of so many offsets between two input samples.
const MAX_PHASES: usize = 512;
/// Independent sums, which the compiler turns into vector code.
const LANES: usize = 8;

#[derive(Clone)]
pub struct Resampler {
    rate: usize,
    /// A filter for each offset.
    filters: Rc<[Vec<f32>]>,
    /// Begins with the next output's window.
    input: Vec<f32>,
    /// How far the next output lies past the window's centre, in 8000ths of an input sample.
    offset: usize,
}

impl Resampler {
    pub fn new(rate: usize) -> Self {
        let half = (REACH * rate).div_ceil(SAMPLE_RATE).next_multiple_of(LANES);
        let phases = (1..MAX_PHASES).find(|n| (n * rate).is_multiple_of(SAMPLE_RATE)).unwrap_or(MAX_PHASES);
        let ratio = SAMPLE_RATE as f64 / rate as f64;
        let filter = |phase: usize| {
            let centre = (half - 1) as f64 + phase as f64 / phases as f64;
            (0..2 * half).map(|tap| (ratio * kernel((tap as f64 - centre) * ratio)) as f32).collect()
        };
        Self { rate, filters: (0..phases).map(filter).collect(), input: vec![0.0; half - 1], offset: 0 }
    }

    pub fn push(&mut self, samples: impl Iterator<Item = f32>) -> Vec<i16> {
        if self.rate == SAMPLE_RATE {
            return samples.map(round).collect();
        }
        self.input.extend(samples);
        let mut output = Vec::new();
        let mut start = 0;
        while let Some(window) = self.input.get(start..start + self.filters[0].len()) {
            output.push(round(dot(window, &self.filters[self.offset * self.filters.len() / SAMPLE_RATE])));
            start += (self.offset + self.rate) / SAMPLE_RATE;
            self.offset = (self.offset + self.rate) % SAMPLE_RATE;
        }
        self.input.drain(..start);
        output
    }

    /// The outputs whose windows reach past the end.
    pub fn finish(mut self) -> Vec<i16> {
        let padding = if self.rate == SAMPLE_RATE { 0 } else { self.filters[0].len() / 2 };
        self.push(std::iter::repeat_n(0.0, padding))
    }
}

/// A sinc in a Blackman window, at `time` output samples from its centre.
fn kernel(time: f64) -> f64 {
    let angle = PI * (time / REACH as f64).clamp(-1.0, 1.0);
    let sinc = if time == 0.0 { 1.0 } else { (PI * time).sin() / (PI * time) };
    sinc * (0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos())
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

fn round(sample: f32) -> i16 {
    (sample + 0.5f32.copysign(sample)) as i16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tones_keep_their_level_and_phase_and_none_folds_down() {
        let tone = |hz: f64, rate, n| (1e4 * (2.0 * PI * hz * n as f64 / rate as f64).sin()) as f32;
        for rate in [9001, 11_025, 16_000, 44_100, 96_000] {
            for (hz, gain) in [(300.0, 1.0), (3600.0, 1.0), (4400.0, 0.0)] {
                let mut resampler = Resampler::new(rate);
                let mut output = resampler.push((0..777).map(|n| tone(hz, rate, n)));
                output.extend(resampler.push((777..rate).map(|n| tone(hz, rate, n))));
                output.extend(resampler.finish());
                assert_eq!(output.len(), SAMPLE_RATE);
                let error = |n| (f32::from(output[n]) - gain * tone(hz, SAMPLE_RATE, n)).abs();
                let worst = (REACH..SAMPLE_RATE - REACH).map(error).fold(0.0, f32::max);
                assert!(worst < 60.0, "{hz} Hz at {rate}: {worst}");
            }
        }
    }

    #[test]
    fn audio_at_8_khz_is_untouched() {
        let all = i16::MIN..=i16::MAX;
        assert!(Resampler::new(SAMPLE_RATE).push(all.clone().map(f32::from)).into_iter().eq(all));
    }
}
