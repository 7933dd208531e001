//! The iterative decoder. The caller decides how long to go on.

use super::bcjr::{self, Edges, Grid, ROWS};
use super::{BLOCK_BITS, PARITY_AT, STEPS, SoftBits, TAIL_AT, TAIL_BITS};
use crate::checksum::{self, BLOCK_BYTES, Block};
use crate::simd::{Kernel, Kernels, LANES, Simd};
use crate::{Msd, Tables, bits};
use core::fmt;

/// The rows of the last lane from here on hold the tail, and one spare step that stays in state 0.
const FIRST_TAIL_ROW: usize = BLOCK_BITS % ROWS;
/// A bit is in doubt below odds of about 7 to 1.
const DOUBT: u16 = 32;
/// Past odds of about 3000 to 1, more certainty is no sign of progress.
const CERTAINTY: u16 = 128;

/// How sure the decoder is after an iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Confidence {
    /// Bits still in doubt.
    pub doubtful_bits: u16,
    /// A sum that grows while decoding makes progress, up to 147,456.
    pub total: u32,
}

/// A turbo decoder's working memory, 13 KB. It lives on the stack for one trial.
pub struct Decoder {
    systematic: Grid<i8>,
    parity: [Grid<i8>; 2],
    second_tail: [i8; TAIL_BITS + 1],
    /// For each place in the second encoder's grid, the place of the same bit in the first's.
    source: Grid<u16>,
    edges: [Edges; 2],
    input: Grid<i16>,
    extrinsic: Grid<i16>,
}

const fn place(step: usize) -> usize {
    step % ROWS * LANES + step / ROWS
}

impl Decoder {
    /// A decoder with nothing loaded.
    pub const EMPTY: Self = Self {
        systematic: [[0; LANES]; ROWS],
        parity: [[[0; LANES]; ROWS]; 2],
        second_tail: [0; TAIL_BITS + 1],
        source: [[0; LANES]; ROWS],
        edges: [Edges::ZERO; 2],
        input: [[0; LANES]; ROWS],
        extrinsic: [[0; LANES]; ROWS],
    };

    /// Starts afresh on `soft`.
    pub fn load(&mut self, tables: Tables, soft: &SoftBits) {
        // The first tail follows the block in the code buffer.
        spread(&soft[..STEPS], &mut self.systematic);
        spread(&soft[PARITY_AT[0]..][..STEPS], &mut self.parity[0]);
        spread(&soft[PARITY_AT[1]..][..STEPS], &mut self.parity[1]);
        self.second_tail[..TAIL_BITS].copy_from_slice(&soft[TAIL_AT[1]..][..TAIL_BITS]);
        self.second_tail[TAIL_BITS] = i8::MIN;
        self.systematic[ROWS - 1][LANES - 1] = i8::MIN;

        let source = self.source.as_flattened_mut();
        tables.interleaver().for_each(|(step, bit)| {
            if let Some(source) = source.get_mut(place(step)) {
                *source = place(bit) as u16;
            }
        });
        for step in BLOCK_BITS..ROWS * LANES {
            source[place(step)] = place(step) as u16;
        }
        self.edges.iter_mut().for_each(Edges::reset);
        self.extrinsic.as_flattened_mut().fill(0);
    }

    /// After [`Self::load`]: adds what is known beforehand of each bit of the block, in eighths of a nat.
    pub(crate) fn assume(&mut self, prior: impl Fn(usize) -> i32) {
        for (lane, first) in (0..LANES).zip((0..BLOCK_BITS).step_by(ROWS)) {
            for (row, bit) in self.systematic.iter_mut().zip(first..BLOCK_BITS) {
                row[lane] = (i32::from(row[lane]) + prior(bit)).clamp(i8::MIN.into(), i8::MAX.into()) as i8;
            }
        }
    }

    /// Runs both constituent decoders once.
    pub fn iterate(&mut self, kernels: Kernels) -> Confidence {
        kernels.run(Iteration(self))
    }

    /// The MSD as it stands, if its CRC is right. Each call has a 2^-28 chance to pass a wrong one.
    pub fn msd(&self, tables: Tables) -> Option<Msd> {
        checksum::open(&self.block(tables), tables)
    }

    /// The likeliest value of each bit.
    pub(crate) fn block(&self, tables: Tables) -> Block {
        let mut block = [0; BLOCK_BYTES];
        let input = self.input.as_flattened();
        let extrinsic = self.extrinsic.as_flattened();
        tables.interleaver().for_each(|(step, bit)| {
            if let (Some(input), Some(extrinsic)) = (input.get(place(step)), extrinsic.get(place(step))) {
                bits::put(&mut block, bit, u8::from(input + extrinsic > 0));
            }
        });
        block
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}

fn spread(steps: &[i8], grid: &mut Grid<i8>) {
    for (lane, window) in (0..LANES).zip(steps.chunks(ROWS)) {
        grid.iter_mut().zip(window).for_each(|(row, &value)| row[lane] = value);
    }
}

struct Iteration<'a>(&'a mut Decoder);

impl Kernel for Iteration<'_> {
    type Output = Confidence;

    #[inline(always)]
    fn run<S: Simd>(self, s: S) -> Confidence {
        let Decoder { systematic, parity, second_tail, source, edges, input, extrinsic, .. } = self.0;
        for (half, (parity, edges)) in parity.iter().zip(edges).enumerate() {
            let sources = source.as_flattened().iter().map(|&source| usize::from(source));
            if half == 0 {
                for (source, &learned) in sources.zip(extrinsic.as_flattened()) {
                    if let Some(prior) = input.as_flattened_mut().get_mut(source) {
                        *prior = learned;
                    }
                }
                set_tail(input, &[0; TAIL_BITS + 1]);
                add_channel(s, input, systematic);
            } else {
                add_channel(s, extrinsic, systematic);
                for (source, input) in sources.zip(input.as_flattened_mut()) {
                    *input = extrinsic.as_flattened().get(source).copied().unwrap_or(0);
                }
                set_tail(input, second_tail);
            }
            bcjr::extrinsic(s, input, parity, edges, extrinsic);
        }

        let mut confidence = Confidence { doubtful_bits: 0, total: 0 };
        for (input, extrinsic) in input.as_flattened().iter().zip(extrinsic.as_flattened()) {
            let strength = input.wrapping_add(*extrinsic).unsigned_abs();
            confidence.doubtful_bits = confidence.doubtful_bits.wrapping_add((strength < DOUBT).into());
            confidence.total = confidence.total.wrapping_add(strength.min(CERTAINTY).into());
        }
        confidence
    }
}

#[inline(always)]
fn add_channel<S: Simd>(s: S, sums: &mut Grid<i16>, channel: &Grid<i8>) {
    for (sum, channel) in sums.iter_mut().zip(channel) {
        let eighths = s.widen(channel);
        *sum = s.store(s.add(s.load(sum), s.add(eighths, eighths)));
    }
}

#[inline(always)]
fn set_tail(grid: &mut Grid<i16>, tail: &[i8; TAIL_BITS + 1]) {
    for (row, &eighths) in grid[FIRST_TAIL_ROW..].iter_mut().zip(tail) {
        row[LANES - 1] = 2 * i16::from(eighths);
    }
}
