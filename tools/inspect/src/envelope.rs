//! A track's waveform, coarse enough to draw, and kept only around the bursts.

use modem_core::SAMPLE_RATE;
use std::collections::VecDeque;

/// In all tracks together: 20 minutes of two tracks.
pub const MOST_POINTS: usize = 240_000;
const POINT_SAMPLES: usize = 80;
pub const POINT_S: f64 = POINT_SAMPLES as f64 / SAMPLE_RATE as f64;
/// Points wait this long to learn whether a burst is near.
const WAIT_POINTS: usize = 400;
/// Longer than a pause within an exchange.
const AFTER_S: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Point {
    pub time_s: f64,
    pub low: i16,
    pub high: i16,
}

pub struct Envelope {
    start_s: f64,
    samples: usize,
    waiting: VecDeque<Point>,
    keep_until_s: f64,
    kept: Vec<Point>,
}

impl Envelope {
    pub fn new(start_s: f64) -> Self {
        Self { start_s, samples: 0, waiting: VecDeque::new(), keep_until_s: f64::MIN, kept: Vec::new() }
    }

    pub fn keep_around(&mut self, activity_s: Option<f64>) {
        self.keep_until_s =
            activity_s.map_or(self.keep_until_s, |time| self.keep_until_s.max(time + AFTER_S));
    }

    pub fn push(&mut self, samples: &[i16], points_left: &mut usize) {
        for &sample in samples {
            match self.waiting.back_mut().filter(|_| !self.samples.is_multiple_of(POINT_SAMPLES)) {
                Some(point) => (point.low, point.high) = (point.low.min(sample), point.high.max(sample)),
                None => {
                    let time_s = self.start_s + self.samples as f64 / SAMPLE_RATE as f64;
                    self.waiting.push_back(Point { time_s, low: sample, high: sample });
                }
            }
            self.samples += 1;
        }
        self.settle(WAIT_POINTS, points_left);
    }

    /// Says whether anything was kept.
    pub fn finish(&mut self, points_left: &mut usize) -> bool {
        self.settle(0, points_left);
        self.waiting.shrink_to_fit();
        !self.kept.is_empty()
    }

    fn settle(&mut self, still_waiting: usize, points_left: &mut usize) {
        let before = self.kept.len();
        let due = self.waiting.len().saturating_sub(still_waiting);
        self.kept.extend(
            self.waiting.drain(..due).filter(|point| point.time_s <= self.keep_until_s).take(*points_left),
        );
        *points_left -= self.kept.len() - before;
    }

    pub fn between(&self, from_s: f64, to_s: f64) -> &[Point] {
        let place = |time| self.kept.partition_point(|point| point.time_s < time);
        &self.kept[place(from_s)..place(to_s)]
    }
}
