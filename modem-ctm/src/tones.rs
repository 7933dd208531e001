//! Measures the four tones over a sliding symbol, eight times a symbol, and keeps the soft bits.

use crate::format::{self, SYMBOL_SAMPLES};

/// Samples from one measurement to the next.
pub(crate) const HOP_SAMPLES: usize = 5;
pub(crate) const HOPS_PER_SYMBOL: usize = SYMBOL_SAMPLES / HOP_SAMPLES;
/// 256 slots.
const HISTORY: usize = 128 * HOPS_PER_SYMBOL;
/// The soft value of a pure tone.
const PURE: u64 = 64;

pub(crate) struct Tones {
    window: [i16; SYMBOL_SAMPLES],
    t: usize,
    /// Each tone's correlation with the window, in phase and in quadrature.
    sums: [[i32; 2]; 4],
    /// Both slots' soft bits, positive for a one and zero for no tone, by hop.
    history: [[i8; 2]; HISTORY],
    hop: usize,
}

impl Tones {
    pub(crate) const NEW: Self =
        Self { window: [0; SYMBOL_SAMPLES], t: 0, sums: [[0; 2]; 4], history: [[0; 2]; HISTORY], hop: 0 };

    /// Takes one hop's samples. Gives how purely the strongest tone fills the window, up to 64.
    pub(crate) fn push(&mut self, samples: &[i16; HOP_SAMPLES]) -> u8 {
        for &sample in samples {
            // Each tone repeats with the window, so the sample that leaves had the same weight.
            let change = i32::from(sample)
                - i32::from(core::mem::replace(&mut self.window[self.t % SYMBOL_SAMPLES], sample));
            for (pair, sums) in self.sums.iter_mut().enumerate() {
                let phase = format::cycles(pair) * self.t;
                sums[0] += change * i32::from(format::wave(1, phase) / 128);
                sums[1] += change * i32::from(format::wave(1, phase + SYMBOL_SAMPLES / 4) / 128);
            }
            self.t = (self.t + 1) % SYMBOL_SAMPLES;
        }
        let energy: u64 = self.window.iter().map(|&sample| u64::from(sample.unsigned_abs()).pow(2)).sum();
        // A pure tone's squared correlation is the energy times 20 times 128². The floor mutes a line's hum.
        let whole = (energy + 40 * 8 * 8) * 20 * 128 * 128 / PURE;
        let [a, b, c, d] = self.sums.map(|sums| {
            (sums.iter().map(|sum| u64::from(sum.unsigned_abs()).pow(2)).sum::<u64>() / whole.max(1))
                .min(PURE) as i8
        });
        let purity = a.max(b).max(c).max(d);
        self.hop = (self.hop + 1) % HISTORY;
        // Pulses and noise give no tone a fifth of their energy.
        self.history[self.hop] =
            if purity > PURE as i8 / 5 { [c.max(d) - a.max(b), b.max(d) - a.max(c)] } else { [0; 2] };
        purity as u8
    }

    /// The soft bit `back` slots before the last of the symbol that ended `hops` ago.
    pub(crate) fn slot(&self, hops: usize, back: usize) -> i8 {
        self.history[self.hop.wrapping_sub(hops + back / 2 * HOPS_PER_SYMBOL) % HISTORY][1 - back % 2]
    }
}
