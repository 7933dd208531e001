//! What somebody hears while they wait.

use crate::media::SILENCE;
use modem_core::{FRAME_SAMPLES, Frame, SAMPLE_RATE};
use std::f32::consts::TAU;

/// Europe's tone (ETSI TR 101 041).
const HERTZ: usize = 425;

/// A tone's level and rhythm, in frames.
#[derive(Clone, Copy, PartialEq)]
pub struct Cadence {
    peak: f32,
    /// Before the first tone.
    delay: usize,
    on: usize,
    period: usize,
}

/// For the caller: 1 s on and 4 s off.
pub const RINGBACK: Cadence = Cadence { peak: 7000.0, delay: 0, on: 50, period: 250 };
/// For the operator while the modem has the line, and for a caller on hold: a soft pip every 2 s.
pub const WAITING: Cadence = Cadence { peak: 1500.0, delay: 50, on: 5, period: 100 };

/// Plays a cadence from its beginning, each time that it is asked for anew.
#[derive(Default)]
pub struct Player {
    cadence: Option<Cadence>,
    frames: usize,
}

impl Player {
    pub fn next(&mut self, cadence: Option<Cadence>) -> Frame {
        self.frames = if cadence == self.cadence { self.frames + 1 } else { 0 };
        self.cadence = cadence;
        let Some(Cadence { peak, delay, on, period }) = cadence else { return SILENCE };
        let Some(frame) =
            self.frames.checked_sub(delay).map(|frames| frames % period).filter(|&frame| frame < on)
        else {
            return SILENCE;
        };
        std::array::from_fn(|at| {
            let phase = (frame * FRAME_SAMPLES + at) * HERTZ % SAMPLE_RATE;
            (peak * (TAU * phase as f32 / SAMPLE_RATE as f32).sin()) as i16
        })
    }
}
