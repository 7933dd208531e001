//! The shapes that every signal is made of.

use crate::{Modulator, Word};

/// The pulse that carries every symbol.
pub const PULSE: [i16; 13] = [40, -200, 560, -991, -1400, 7636, 15000, 7636, -1400, -991, 560, -200, 40];
const PULSE_PEAK: usize = 6;

/// Samples in one period of 500 Hz, and of 800 Hz.
pub(crate) const FAST_TONE_PERIOD: usize = 16;
pub(crate) const ROBUST_TONE_PERIOD: usize = 10;

pub(crate) const PREAMBLE_PULSES: usize = 69;
/// A sync fragment repeats the preamble's last pulses.
pub(crate) const FRAGMENT_PULSES: usize = 27;
/// Samples from one pulse of a preamble to the next (TS 26.268).
pub(crate) const PULSE_SPACING: i32 = 22;
/// Samples in one digit of a control word.
pub(crate) const DIGIT_SAMPLES: usize = 32;

/// The first 12 of -PN, PN three times, and the last 12 of -PN.
const PREAMBLE_SIGNS: &[u8; PREAMBLE_PULSES] = b"----+-+--++-\
    ++++-+-++--+---++++-+-++--+---++++-+-++--+---\
    -+-+--++-+++";

/// Whether the preamble's pulse `back` places before the last is negative.
pub(crate) const fn is_negative(back: usize) -> bool {
    back < PREAMBLE_PULSES && PREAMBLE_SIGNS[PREAMBLE_PULSES - 1 - back] == b'-'
}

/// From the end of a preamble or fragment to its pulse `back` places before the last.
pub(crate) const fn pulse_offset(back: usize) -> i32 {
    -1 - PULSE_SPACING * back as i32
}

/// The symbols of one modulator.
#[derive(Clone, Copy)]
struct Alphabet {
    samples: usize,
    /// The zeros before the pulse of symbol 0.
    lead: usize,
    /// How far each next symbol rotates it.
    step: usize,
    size: u8,
}

const FAST: Alphabet = Alphabet { samples: Modulator::Fast.symbol_samples(), lead: 3, step: 4, size: 8 };
const ROBUST: Alphabet = Alphabet { samples: Modulator::Robust.symbol_samples(), lead: 5, step: 8, size: 8 };
const DIGITS: Alphabet = Alphabet { samples: DIGIT_SAMPLES, lead: 0, step: 4, size: 16 };

/// One symbol: the pulse, rotated within the symbol's length and perhaps negated.
#[derive(Clone, Copy)]
pub(crate) struct Symbol {
    /// A power of two.
    samples: usize,
    first_tap: usize,
    pub negative: bool,
}

impl Symbol {
    /// An uplink symbol of three bits.
    pub(crate) const fn data(modulator: Modulator, value: u8) -> Self {
        match modulator {
            Modulator::Fast => Self::new(FAST, value),
            Modulator::Robust => Self::new(ROBUST, value),
        }
    }

    /// One digit of a control word.
    pub(crate) const fn digit(value: u8) -> Self {
        Self::new(DIGITS, value)
    }

    /// The upper half of an alphabet is the lower half negated, in reverse order.
    const fn new(Alphabet { samples, lead, step, size }: Alphabet, value: u8) -> Self {
        let negative = value >= size / 2;
        let steps = if negative { !value } else { value } & (size / 2 - 1);
        Self { samples, first_tap: lead + step * steps as usize, negative }
    }

    /// The sample at which the pulse peaks.
    pub(crate) const fn peak(self) -> usize {
        (self.first_tap + PULSE_PEAK) & (self.samples - 1)
    }

    /// The samples that are not zero, each with its place.
    pub(crate) fn taps(self) -> impl Iterator<Item = (usize, i16)> {
        PULSE.iter().enumerate().map(move |(tap, &value)| {
            ((self.first_tap + tap) & (self.samples - 1), if self.negative { -value } else { value })
        })
    }

    fn samples(self) -> impl Iterator<Item = i16> {
        (0..self.samples).map(move |n| self.taps().find(|&(at, _)| at == n).map_or(0, |(_, value)| value))
    }
}

/// The samples of an uplink symbol, whose value is 0 to 7.
pub fn symbol(modulator: Modulator, value: u8) -> impl Iterator<Item = i16> {
    Symbol::data(modulator, value % 8).samples()
}

/// The 480 samples of a control word.
pub fn word(word: Word) -> impl Iterator<Item = i16> {
    word.digits().flat_map(|digit| Symbol::digit(digit).samples())
}
