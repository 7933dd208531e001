//! Measures each symbol and its surroundings, as the detector's inputs.
//!
//! Besides the waveform, the inputs say what the line has been doing: how clean the last symbols
//! were, whether they repeat the frame before as a concealed frame does, and what shape the line
//! gives a pulse. These follow a matched filter's guesses, so they depend on neither the detector's
//! weights nor the tables. The weights were trained on the spans and limits here: change one, and retrain.

use super::history::History;
use super::inputs::{Grade, Inputs, LIMIT, Layout, ONE, PLACES, RECENT, SHAPE_TAPS, Stretch, WINDOW};
use crate::waveform::Symbol;
use crate::{FRAME_SAMPLES, Modulator, Time};

/// Samples before a symbol's start that its inputs need.
pub(super) const LOOK_BACK: usize = FRAME_SAMPLES + WINDOW / 2;

/// The pulse without its mean, times [`MATCHED_SCALE`].
pub(super) const MATCHED: [i32; 7] = [-3, -4, 3, 8, 3, -4, -3];
const MATCHED_SCALE: i32 = 16;
/// Five symbols span a whole number of the codecs' 40-sample subframes.
const PHASES: usize = 5;
/// The window's samples up to the end of a fast symbol, which have always arrived.
const ALWAYS_KNOWN: usize = WINDOW * 5 / 8;

/// A data pulse is about this many times the sharpened RMS of a preamble.
const HEIGHT_PER_SYNC_LEVEL: i32 = 3;
/// The least first guess at the pulse height.
const LEAST_FIRST_HEIGHT: i32 = 16;
/// Silence can pull the height down to the first guess over this, and no further.
const FLOOR_DIVISOR: i32 = 8;
/// Gains are times 2 to this power.
const GAIN_SHIFT: u32 = 12;
/// Keeps a sample times the gain within 32 bits.
const GREATEST_GAIN: i32 = 4 << GAIN_SHIFT;
/// Keeps the likeness of two silences near zero.
const LIKENESS_DAMPING: u32 = 8;

// The symbols over which each running mean is taken.
const HEIGHT_SPAN: i32 = 96;
const SHORT_SPAN: i32 = 12;
const LONG_SPAN: i32 = 128;
const SHAPE_SPAN: i32 = 48;
const ENERGY_SPAN: i32 = 20;
const PLACE_SPAN: i32 = 8;
/// The first guess at the height counts as this many symbols.
const FIRST_GUESS_WEIGHT: i32 = 4;
/// The symbols after which the means count as settled.
const MATURE: i32 = 64;
/// The symbols after which the energies are steady enough to move the timing.
const DRIFT_SYMBOLS: i32 = 12;
/// One click must not move the timing.
const GREATEST_ENERGY: i32 = 4 * ONE * ONE;

/// A running mean, kept finer than the values that it follows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Mean(i32);

impl Mean {
    const FINE: i32 = 64;
    const ZERO: Self = Self(0);

    const fn at(value: i32) -> Self {
        Self(value * Self::FINE)
    }

    #[inline(always)]
    fn get(self) -> i32 {
        self.0 / Self::FINE
    }

    #[inline(always)]
    fn follow(&mut self, value: i32, span: i32) {
        self.0 += (value * Self::FINE - self.0) / span.max(1);
    }
}

/// The energy around the places where pulses can peak.
#[derive(Clone)]
struct Energies {
    early: Mean,
    on_time: Mean,
    late: Mean,
    /// Two samples from the place, which is as far as a fast pulse can be from any.
    between: Mean,
}

/// The matched filter's guess at a symbol.
#[derive(Clone, Copy)]
struct Guess {
    place: usize,
    /// Negative for the upper half of the alphabet.
    pulse: i32,
}

#[derive(Clone)]
pub(super) struct Probe {
    /// The pulse height, in samples.
    height: Mean,
    /// Silence must not pull the height down to nothing.
    floor: i32,
    /// Symbols measured.
    seen: i32,
    recent: [Grade; RECENT],
    short_term: [Mean; 3],
    long_term: [Mean; 3],
    shape: [Mean; SHAPE_TAPS],
    energies: Energies,
    /// The pulse height by the symbol's place in the subframes, and the pulse's in the symbol.
    by_place: [[Mean; PLACES]; PHASES],
}

/// Samples past a symbol's end that its inputs need.
const fn look_ahead(modulator: Modulator) -> usize {
    (WINDOW - modulator.symbol_samples()) / 2
}

/// The samples from a symbol's start that have to have arrived, where `left` of its field remain.
pub(super) fn needed(modulator: Modulator, left: usize) -> i32 {
    left.min(modulator.symbol_samples() + look_ahead(modulator)) as i32
}

impl Probe {
    pub(super) const EMPTY: Self = Self {
        height: Mean::ZERO,
        floor: 0,
        seen: 0,
        recent: [Grade::ZERO; RECENT],
        short_term: [Mean::ZERO; 3],
        long_term: [Mean::ZERO; 3],
        shape: [Mean::ZERO; SHAPE_TAPS],
        energies: Energies { early: Mean::ZERO, on_time: Mean::ZERO, late: Mean::ZERO, between: Mean::ZERO },
        by_place: [[Mean::ZERO; PLACES]; PHASES],
    };

    /// `sync_level` is the sharpened RMS of the preamble or fragment, a first guess at the level.
    pub(super) fn new(sync_level: u16) -> Self {
        let height = (HEIGHT_PER_SYNC_LEVEL * i32::from(sync_level)).max(LEAST_FIRST_HEIGHT);
        Self {
            height: Mean::at(height),
            floor: height / FLOOR_DIVISOR,
            by_place: [[Mean::at(ONE); PLACES]; PHASES],
            ..Self::EMPTY
        }
    }

    /// Describes the symbol at `start`, times `sign`. `left` samples of its field remain from there.
    #[inline(always)]
    pub(super) fn measure<const LENGTH: usize>(
        &mut self,
        history: &History<LENGTH>,
        start: Time,
        modulator: Modulator,
        sign: i32,
        left: usize,
    ) -> Inputs {
        let samples = modulator.symbol_samples();
        let first = look_ahead(modulator);
        let height = self.height.get().max(self.floor).max(1);
        let gain = sign * ((ONE << GAIN_SHIFT) / height).min(GREATEST_GAIN);
        // What follows a field is silence, and waiting for it would delay the decoder.
        let known = WINDOW.min(first + left);
        let now = scaled(history.read(start.plus(-(first as i32))), gain, known);
        let before = scaled(history.read(start.plus(-((first + FRAME_SAMPLES) as i32))), gain, known);

        let peaks = [0, 1, 2, 3].map(|value| first + Symbol::data(modulator, value).peak());
        let guess = best_match(&now, peaks);
        let grade = Grade { height: guess.pulse.abs(), stretch: compare(&now, &before, first, samples) };
        let phase = left / samples % PHASES;
        let layout = Layout {
            samples: &now,
            grade,
            recent: &self.recent,
            ahead: compare(&now, &before, first + samples, first),
            maturity: ONE / MATURE * self.seen.min(MATURE),
            is_cut_short: known < WINDOW,
            short_term: self.short_term.map(Mean::get),
            long_term: self.long_term.map(Mean::get),
            shape: self.shape.map(Mean::get),
            heights: self.by_place[phase].map(Mean::get),
            earlier_heights: self.by_place[(phase + 1) % PHASES].map(Mean::get),
        };
        let inputs = layout.flatten();

        self.seen += 1;
        self.learn_height(grade.height * height / ONE);
        self.learn_grade(grade);
        self.learn_shape(&now, peaks[guess.place % PLACES], guess.pulse.signum());
        self.learn_timing(&now, peaks);
        self.by_place[phase][guess.place % PLACES].follow(grade.height, PLACE_SPAN);
        inputs
    }

    /// A fragment has shown that the height is that of real data, even if it is far below the first guess.
    pub(super) fn confirm_height(&mut self) {
        self.floor = self.floor.min(self.height.get() / 2);
    }

    /// Weighs `signal`, by its offset from the peak, with the pulses' shape. Noise keeps its deviation.
    pub(super) fn match_shape(&self, signal: impl Fn(i32) -> i32) -> i32 {
        let shape = self.shape.map(Mean::get);
        let norm = shape.iter().map(|tap| (tap * tap) as u32).sum::<u32>().isqrt();
        let offsets = -(SHAPE_TAPS as i32 / 2)..;
        shape.iter().zip(offsets).map(|(tap, offset)| tap * signal(offset)).sum::<i32>()
            / (norm as i32).max(1)
    }

    /// The samples by which the pulses have drifted, -1 to 1. The shape moves along with the timing.
    pub(super) fn take_drift(&mut self) -> i32 {
        let Energies { early, on_time, late, between } = self.energies;
        // A quarter more, so that a pulse midway between two samples does not move the timing to and fro.
        if self.seen < DRIFT_SYMBOLS || early.max(late).0 <= on_time.0 + on_time.0 / 4 {
            0
        } else if late > early {
            self.shape.copy_within(1.., 0);
            self.energies = Energies { early: on_time, on_time: late, late: between, between: early };
            1
        } else {
            self.shape.copy_within(..SHAPE_TAPS - 1, 1);
            self.energies = Energies { early: between, on_time: early, late: on_time, between: late };
            -1
        }
    }

    #[inline(always)]
    fn learn_height(&mut self, height: i32) {
        self.height.follow(height, (self.seen + FIRST_GUESS_WEIGHT).min(HEIGHT_SPAN));
        self.height = self.height.min(Mean::at(i16::MAX.into()));
    }

    #[inline(always)]
    fn learn_grade(&mut self, grade: Grade) {
        self.recent.copy_within(..RECENT - 1, 1);
        self.recent[0] = grade;
        for ((short, long), value) in self.short_term.iter_mut().zip(&mut self.long_term).zip(grade.values())
        {
            short.follow(value, SHORT_SPAN);
            long.follow(value, self.seen.min(LONG_SPAN));
        }
    }

    #[inline(always)]
    fn learn_shape(&mut self, now: &[i16; WINDOW], peak: usize, sign: i32) {
        for (n, tap) in self.shape.iter_mut().enumerate() {
            let sample = now[(peak + n - SHAPE_TAPS / 2) % WINDOW];
            tap.follow(sign * i32::from(sample), self.seen.min(SHAPE_SPAN));
        }
    }

    #[inline(always)]
    fn learn_timing(&mut self, now: &[i16; WINDOW], peaks: [usize; PLACES]) {
        let Energies { early, on_time, late, between } = &mut self.energies;
        for (offset, mean) in [(WINDOW - 1, early), (0, on_time), (1, late), (2, between)] {
            let energies = peaks.map(|peak| i32::from(now[(peak + offset) % WINDOW]).pow(2));
            mean.follow(energies.iter().sum::<i32>().min(GREATEST_ENERGY) / ONE, self.seen.min(ENERGY_SPAN));
        }
    }
}

#[inline(always)]
fn best_match(now: &[i16; WINDOW], peaks: [usize; PLACES]) -> Guess {
    let mut best = Guess { place: 0, pulse: 0 };
    for (place, peak) in peaks.into_iter().enumerate() {
        let tap = |n: usize| MATCHED[n] * i32::from(now[(peak + n - MATCHED.len() / 2) % WINDOW]);
        let pulse = (0..MATCHED.len()).map(tap).sum::<i32>() / MATCHED_SCALE;
        if pulse.abs() > best.pulse.abs() {
            best = Guess { place, pulse };
        }
    }
    best
}

/// The first `known` samples without their mean, times `gain`; the rest are zero.
#[inline(always)]
fn scaled(mut samples: [i16; WINDOW], gain: i32, known: usize) -> [i16; WINDOW] {
    let mean =
        samples[..ALWAYS_KNOWN].iter().map(|&sample| i32::from(sample)).sum::<i32>() / ALWAYS_KNOWN as i32;
    for sample in &mut samples {
        *sample = ((i32::from(*sample) - mean).wrapping_mul(gain) >> GAIN_SHIFT).clamp(-LIMIT, LIMIT) as i16;
    }
    samples.iter_mut().skip(known).for_each(|sample| *sample = 0);
    samples
}

/// Compares `count` samples of `now` from `first` with those of `before`.
#[inline(always)]
fn compare(now: &[i16; WINDOW], before: &[i16; WINDOW], first: usize, count: usize) -> Stretch {
    let mut energy = 0i32;
    let mut earlier = 0i32;
    let mut cross = 0i32;
    for (&now, &before) in now.iter().zip(before).skip(first).take(count) {
        let (now, before) = (i32::from(now), i32::from(before));
        energy = energy.wrapping_add(now * now);
        earlier = earlier.wrapping_add(before * before);
        cross = cross.wrapping_add(now * before);
    }
    let mean_energy = (energy.unsigned_abs() + earlier.unsigned_abs()) / (2 * ONE as u32);
    Stretch {
        strength: (4 * energy.unsigned_abs() / count.max(1) as u32).isqrt() as i32,
        likeness: cross / (mean_energy + LIKENESS_DAMPING) as i32,
    }
}
