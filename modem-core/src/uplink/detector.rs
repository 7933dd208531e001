//! Soft bits from a symbol's inputs, by a small trained network for each modulator.
//!
//! Two rectified layers lead to a log-probability for each of the eight symbols. Values are 256ths and
//! weights 64ths. A sum has at most 128 terms of 13 by 7 bits, so it fits 32 bits.
//! `make train` runs `modem-sim/examples/train`, which writes the weights.

use super::inputs::{INPUTS, Inputs};
use crate::Modulator;
use crate::layout::SYMBOL_BITS;
use crate::simd::{LANES, SUMS, Simd};

/// The widths of the layers, from the inputs to the symbols.
pub const WIDTHS: [usize; 4] = [INPUTS, 128, 64, 8];
/// Weights are stored times 2 to this power.
pub const WEIGHT_SHIFT: u32 = 6;
/// 13 bits, so that the next layer's sums fit.
const ACTIVATION_LIMIT: i32 = 8191;
/// From the network's 256ths of a nat to the soft bits' eighths.
const SOFT_SHIFT: u32 = 5;
/// 12 nats: no one symbol is trusted further.
const GREATEST_SOFT: i32 = 96;
/// ln(1 + e^-d) is close to (KNEE - d) / 4 in 256ths, and to zero past the knee.
const KNEE: i32 = 660;
/// Vectors of sums that a hidden layer keeps in registers at a time.
const HIDDEN_VECTORS: usize = 8;

const fn layer_bytes(layer: usize) -> usize {
    (2 + WIDTHS[layer]) * WIDTHS[layer + 1]
}

/// For each layer: its biases as little-endian `i16`, then its weights as `i8`. These go by groups
/// of up to 64 outputs, then by pairs of inputs, then by output, then by input.
type Weights = [u8; layer_bytes(0) + layer_bytes(1) + layer_bytes(2)];

static FAST: Weights = *include_bytes!("weights/fast.bin");
static ROBUST: Weights = *include_bytes!("weights/robust.bin");

/// The log-likelihood of each of the eight symbols.
pub(super) struct Likelihoods([i32; WIDTHS[3]]);

#[inline(always)]
pub(super) fn detect<S: Simd>(s: S, modulator: Modulator, inputs: &Inputs) -> Likelihoods {
    let weights = match modulator {
        Modulator::Fast => &FAST,
        Modulator::Robust => &ROBUST,
    };
    let (first, rest) = weights.split_at(layer_bytes(0));
    let (second, third) = rest.split_at(layer_bytes(1));
    let hidden = layer::<S, INPUTS, { WIDTHS[1] }, HIDDEN_VECTORS>(s, first, inputs, 0);
    let hidden = layer::<S, { WIDTHS[1] }, { WIDTHS[2] }, HIDDEN_VECTORS>(s, second, &hidden, 0);
    Likelihoods(
        layer::<S, { WIDTHS[2] }, { WIDTHS[3] }, 1>(s, third, &hidden, -ACTIVATION_LIMIT).map(i32::from),
    )
}

impl Likelihoods {
    /// In eighths of a nat below the likeliest symbol.
    #[inline(always)]
    pub(super) fn pack(&self) -> [i8; 8] {
        let best = self.0.into_iter().fold(i32::MIN, i32::max);
        self.0.map(|value| ((value - best) >> SOFT_SHIFT).max(i8::MIN.into()) as i8)
    }

    /// What [`Self::pack`] gave, with no symbol more than `trust` eighths of a nat below the likeliest.
    pub(super) fn unpack(packed: [i8; 8], trust: i32) -> Self {
        Self(packed.map(|value| log_sum(i32::from(value) << SOFT_SHIFT, -trust << SOFT_SHIFT)))
    }

    /// The log-likelihood ratios of the symbol's bits, the highest first, in eighths of a nat.
    #[inline(always)]
    pub(super) fn soft_bits(&self) -> [i8; SYMBOL_BITS] {
        self.soft_bits_given([0; SYMBOL_BITS])
    }

    /// The same, where each bit's ratio takes in the `priors` of the other two, though not its own.
    #[inline(always)]
    pub(super) fn soft_bits_given(&self, priors: [i32; SYMBOL_BITS]) -> [i8; SYMBOL_BITS] {
        let [high, middle, low] = priors;
        let by_symbol = [0, low, middle, middle + low, high, high + low, high + middle, high + middle + low];
        let [a, b, c, d, e, f, g, h] =
            core::array::from_fn(|symbol| self.0[symbol] + (by_symbol[symbol] << SOFT_SHIFT));

        let any = |[a, b, c, d]: [i32; 4]| log_sum(log_sum(a, b), log_sum(c, d));
        let ratio = |ones, zeros, own_prior: i32| {
            let rounded = (any(ones) - any(zeros) + (1 << SOFT_SHIFT) / 2) >> SOFT_SHIFT;
            i32::clamp(rounded - own_prior, -GREATEST_SOFT, GREATEST_SOFT) as i8
        };
        [
            ratio([e, f, g, h], [a, b, c, d], high),
            ratio([c, d, g, h], [a, b, e, f], middle),
            ratio([b, d, f, h], [a, c, e, g], low),
        ]
    }
}

/// ln(e^a + e^b) in 256ths, within 0.08.
#[inline(always)]
fn log_sum(a: i32, b: i32) -> i32 {
    a.max(b) + (KNEE - (a - b).abs()).max(0) / 4
}

/// `VECTORS` of sums are kept in registers at a time.
#[inline(always)]
fn layer<S: Simd, const IN: usize, const OUT: usize, const VECTORS: usize>(
    s: S,
    stored: &[u8],
    inputs: &[i16; IN],
    least: i32,
) -> [i16; OUT] {
    let (biases, weights) = stored.split_at(2 * OUT);
    let groups = weights.as_chunks::<LANES>().0.as_chunks::<VECTORS>().0.chunks_exact(IN / 2);
    let mut totals = [0; OUT];
    for (group, totals) in groups.zip(totals.as_chunks_mut::<SUMS>().0.as_chunks_mut::<VECTORS>().0) {
        let mut sums = [s.zero_sums(); VECTORS];
        for (weights, pair) in group.iter().zip(inputs.as_chunks().0) {
            for (sum, weights) in sums.iter_mut().zip(weights) {
                *sum = s.add_products(*sum, weights, pair);
            }
        }
        for (totals, sum) in totals.iter_mut().zip(sums) {
            *totals = s.store_sums(sum);
        }
    }
    let mut outputs = [0; OUT];
    for ((output, total), bias) in outputs.iter_mut().zip(totals).zip(biases.as_chunks().0) {
        let value = (total >> WEIGHT_SHIFT).wrapping_add(i16::from_le_bytes(*bias).into());
        *output = value.max(least).min(ACTIVATION_LIMIT) as i16;
    }
    outputs
}
