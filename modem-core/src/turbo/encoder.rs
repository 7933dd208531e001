//! From an MSD to its code buffer.

use super::{BLOCK_BITS, CODE_BITS, PARITY_AT, TAIL_AT, TAIL_BITS, feedback, step};
use crate::checksum::{self, BLOCK_BYTES, Block};
use crate::{Msd, Tables, bits};

/// The code buffer of one MSD, from which every redundancy version takes its bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeWord([u8; CODE_BITS / 8]);

impl CodeWord {
    /// All zeros, to hold a place until there is an MSD.
    pub const EMPTY: Self = Self([0; CODE_BITS / 8]);

    /// Adds the CRC, scrambles and encodes.
    pub fn new(tables: Tables, msd: &Msd) -> Self {
        let block = checksum::seal(msd, tables);
        let mut interleaved = [0; BLOCK_BYTES];
        for (step, bit) in tables.interleaver() {
            bits::put(&mut interleaved, step, bits::get(&block, bit));
        }
        let mut code = Self::EMPTY;
        code.0[..BLOCK_BYTES].copy_from_slice(&block);
        code.convolve(&block, TAIL_AT[0], PARITY_AT[0]);
        code.convolve(&interleaved, TAIL_AT[1], PARITY_AT[1]);
        code
    }

    /// The bit at a place in the code buffer: 0 or 1, and 0 past the end.
    pub fn bit(&self, place: usize) -> u8 {
        bits::get(&self.0, place)
    }

    fn convolve(&mut self, block: &Block, tail_at: usize, parity_at: usize) {
        let mut state = 0;
        for i in 0..BLOCK_BITS + TAIL_BITS {
            let bit = if i < BLOCK_BITS {
                bits::get(block, i)
            } else {
                // Cancelling the feedback drives the register to zero.
                let bit = feedback(state) as u8;
                bits::put(&mut self.0, tail_at + i - BLOCK_BITS, bit);
                bit
            };
            let (next, parity) = step(state, bit.into());
            bits::put(&mut self.0, parity_at + i, parity as u8);
            state = next;
        }
    }
}
