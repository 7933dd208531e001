//! Soft bits from one symbol, by a matched filter.

use super::history::History;
use crate::waveform::Symbol;
use crate::{Modulator, Time};

const MATCHED: [i32; 7] = [-1, -1, 6, 12, 6, -1, -1];
/// The soft value of a symbol of average strength.
const SCALE: i32 = 48;

#[derive(Clone, Copy, Default)]
pub(super) struct Detector {
    level: i32,
    symbols: i32,
}

impl Detector {
    pub(super) fn soft_bits(
        &mut self,
        history: &History,
        start: Time,
        modulator: Modulator,
        sign: i32,
    ) -> [i8; 3] {
        let samples = modulator.symbol_samples();
        let at = |n: usize| sign * i32::from(history.at(start.plus((n & (samples - 1)) as i32)));
        let mean = (0..samples).map(at).sum::<i32>() / samples as i32;
        let matches: [i32; 8] = core::array::from_fn(|value| {
            let symbol = Symbol::data(modulator, value as u8);
            let taps = (symbol.peak() + samples - 3..).zip(MATCHED);
            taps.map(|(n, tap)| tap * (at(n) - mean)).sum::<i32>() * if symbol.negative { -1 } else { 1 }
        });
        self.symbols = (self.symbols + 1).min(256);
        self.level += (matches.into_iter().fold(0, i32::max) - self.level) / self.symbols.max(1);
        [4, 2, 1].map(|mask| {
            let best = |set: bool| {
                (0..8).filter(|v| (v & mask != 0) == set).map(|v| matches[v]).fold(i32::MIN, i32::max)
            };
            (SCALE * (best(true) - best(false)) / self.level.max(1)).clamp(-64, 64) as i8
        })
    }
}
