//! Measures each symbol and its surroundings, as the detector's inputs.
//!
//! Besides the waveform, the inputs say what the line has been doing: how clean the last symbols
//! were, whether they repeat the frame before as a concealed frame does, and what shape the line
//! gives a pulse. These follow a matched filter's guesses, so they depend on neither the detector's
//! weights nor the tables. All are 256ths of the running pulse height.

use super::history::History;
use crate::waveform::Symbol;
use crate::{FRAME_SAMPLES, Modulator, Time};

/// Values that describe one symbol.
pub const INPUTS: usize = 112;
/// One symbol as the detector sees it.
pub type Inputs = [i16; INPUTS];

/// The samples shown, with the symbol in the middle.
const WINDOW: usize = 64;
const ONE: i32 = 256;
const LIMIT: i32 = 8 * ONE - 1;
/// The pulse without its mean, in sixteenths.
const MATCHED: [i32; 7] = [-3, -4, 3, 8, 3, -4, -3];
const SHAPE_TAPS: usize = 9;
const RECENT: usize = 6;
/// Five symbols span a whole number of the codecs' 40-sample subframes.
const PHASES: usize = 5;
/// Running means are kept this much finer than the inputs.
const FINE: i32 = 64;

/// A symbol's pulse height, its RMS, and its likeness to the audio one frame earlier.
type Grade = [i32; 3];

pub(super) struct Probe {
    /// The running pulse height, in samples.
    level: i32,
    /// Silence must not pull the level down to nothing.
    floor: i32,
    seen: i32,
    recent: [Grade; RECENT],
    short_term: Grade,
    long_term: Grade,
    shape: [i32; SHAPE_TAPS],
    /// The energy at the places where pulses can peak, and 1 and 2 samples later, and 1 earlier.
    energy: [i32; 4],
    /// The pulse height by the symbol's place in the subframes, and the pulse's in the symbol.
    by_place: [[i32; 4]; PHASES],
}

/// Samples past a symbol's end that its inputs need.
pub(super) const fn look_ahead(modulator: Modulator) -> usize {
    (WINDOW - modulator.symbol_samples()) / 2
}

/// Samples before a symbol's start that its inputs need.
pub(super) const LOOK_BACK: usize = FRAME_SAMPLES + WINDOW / 2;

fn follow(mean: &mut i32, value: i32, span: i32) {
    *mean += (value * FINE - *mean) / span.max(1);
}

impl Probe {
    /// `sync_level` is the sharpened RMS of the preamble or fragment, a first guess at the level.
    pub(super) fn new(sync_level: u16) -> Self {
        let level = (3 * i32::from(sync_level)).max(16);
        Self {
            level: level * FINE,
            floor: level / 8,
            seen: 0,
            recent: [[0; 3]; RECENT],
            short_term: [0; 3],
            long_term: [0; 3],
            shape: [0; SHAPE_TAPS],
            energy: [0; 4],
            by_place: [[ONE * FINE; 4]; PHASES],
        }
    }

    /// Describes the symbol at `start`, times `sign`. `left` samples of its field remain from there.
    #[inline(always)]
    pub(super) fn measure(
        &mut self,
        history: &History,
        start: Time,
        modulator: Modulator,
        sign: i32,
        left: usize,
    ) -> Inputs {
        let (samples, first) = (modulator.symbol_samples(), look_ahead(modulator));
        let level = (self.level / FINE).max(self.floor).max(2);
        let gain = sign * ((ONE << 12) / level).min(1 << 14);
        // What follows a field is silence, and waiting for it would delay the decoder.
        let known = WINDOW.min(first + left);
        let now = scaled(history.read(start.plus(-(first as i32))), gain, known);
        let before = scaled(history.read(start.plus(-((first + FRAME_SAMPLES) as i32))), gain, known);

        let peaks = [0, 1, 2, 3].map(|value| first + Symbol::data(modulator, value).peak());
        let (mut place, mut pulse) = (0, 0i32);
        for (candidate, &peak) in peaks.iter().enumerate() {
            let matched =
                (0..MATCHED.len()).map(|n| MATCHED[n] * i32::from(now[(peak + n - 3) % WINDOW])).sum::<i32>()
                    / 16;
            if matched.abs() > pulse.abs() {
                (place, pulse) = (candidate, matched);
            }
        }
        let (rms, likeness) = compare(&now, &before, first, samples);
        let grade = [pulse.abs(), rms, likeness];
        let phase = left / samples % PHASES;

        let mut inputs = [0; INPUTS];
        inputs[..WINDOW].copy_from_slice(&now);
        let (next_rms, next_likeness) = compare(&now, &before, first + samples, first);
        let mut free = inputs[WINDOW..].iter_mut();
        let mut put = |values: &[i32], divisor: i32| {
            values
                .iter()
                .zip(&mut free)
                .for_each(|(value, input)| *input = (value / divisor).clamp(-LIMIT, LIMIT) as i16);
        };
        put(&grade, 1);
        put(self.recent.as_flattened(), 1);
        put(&[next_rms, next_likeness, 4 * self.seen.min(64), if known < WINDOW { ONE } else { 0 }], 1);
        put(&self.short_term, FINE);
        put(&self.long_term, FINE);
        put(&self.shape, FINE);
        put(&self.by_place[phase], FINE);
        put(&self.by_place[(phase + 1) % PHASES], FINE);

        self.seen += 1;
        follow(&mut self.level, pulse.abs() * level / ONE, (self.seen + 4).min(96));
        self.level = self.level.min(i32::from(i16::MAX) * FINE);
        self.recent.copy_within(..RECENT - 1, 1);
        self.recent[0] = grade;
        for ((short, long), value) in self.short_term.iter_mut().zip(&mut self.long_term).zip(grade) {
            follow(short, value, 12);
            follow(long, value, self.seen.min(128));
        }
        for (n, tap) in self.shape.iter_mut().enumerate() {
            let sample = now[(peaks[place % 4] + n - SHAPE_TAPS / 2) % WINDOW];
            follow(tap, pulse.signum() * i32::from(sample), self.seen.min(48));
        }
        for (late, mean) in [0, 1, 2, WINDOW - 1].into_iter().zip(&mut self.energy) {
            let energies = peaks.map(|peak| i32::from(now[(peak + late) % WINDOW]).pow(2));
            follow(mean, energies.iter().sum::<i32>().min(4 * ONE * ONE) / ONE, self.seen.min(20));
        }
        follow(&mut self.by_place[phase][place % 4], pulse.abs(), 8);
        inputs
    }

    /// The samples by which the pulses have drifted, -1 to 1. The shape moves along with the timing.
    pub(super) fn take_drift(&mut self) -> i32 {
        let [on_time, late, _, early] = self.energy;
        if self.seen < 12 || early.max(late) <= on_time + on_time / 4 {
            0
        } else if late > early {
            self.shape.copy_within(1.., 0);
            self.energy = [late, self.energy[2], early, on_time];
            1
        } else {
            self.shape.copy_within(..SHAPE_TAPS - 1, 1);
            self.energy = [early, on_time, late, self.energy[2]];
            -1
        }
    }
}

/// The first `known` samples without their mean, times `gain` / 4096; the rest are zero.
#[inline(always)]
fn scaled(mut samples: [i16; WINDOW], gain: i32, known: usize) -> [i16; WINDOW] {
    // The symbol and what precedes it are always known.
    let mean = samples[..WINDOW * 5 / 8].iter().map(|&sample| i32::from(sample)).sum::<i32>()
        / (WINDOW * 5 / 8) as i32;
    for sample in &mut samples {
        *sample = ((i32::from(*sample) - mean).wrapping_mul(gain) >> 12).clamp(-LIMIT, LIMIT) as i16;
    }
    samples.iter_mut().skip(known).for_each(|sample| *sample = 0);
    samples
}

/// Twice the RMS of `count` samples of `now` from `first`, and their likeness to `before`, from -256 to 256.
#[inline(always)]
fn compare(now: &[i16; WINDOW], before: &[i16; WINDOW], first: usize, count: usize) -> (i32, i32) {
    let (mut energy, mut earlier, mut cross) = (0i32, 0i32, 0i32);
    for (&now, &before) in now.iter().zip(before).skip(first).take(count) {
        let (now, before) = (i32::from(now), i32::from(before));
        energy = energy.wrapping_add(now * now);
        earlier = earlier.wrapping_add(before * before);
        cross = cross.wrapping_add(now * before);
    }
    let rms = (4 * energy.unsigned_abs() / count.max(1) as u32).isqrt() as i32;
    (rms, cross / ((energy.unsigned_abs() + earlier.unsigned_abs()) / (2 * ONE as u32) + 8) as i32)
}
