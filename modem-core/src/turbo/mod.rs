//! The rate 1/3 turbo code: two 8-state recursive encoders, as in UMTS.
//!
//! The code buffer holds, in order: the block, the tail bits of each encoder, and the parity of
//! each encoder with that of its tail.

mod bcjr;
mod decoder;
mod encoder;

pub use decoder::{Confidence, Decoder};
pub use encoder::{CodeWord, Encoder};

/// Bits in a block: the MSD and its CRC.
pub const BLOCK_BITS: usize = 1148;
/// Bits in the code buffer.
pub const CODE_BITS: usize = 3 * BLOCK_BITS + 4 * TAIL_BITS;

/// A log-likelihood ratio for each bit of the code buffer, in eighths of a nat, positive for a one.
pub type SoftBits = [i8; CODE_BITS];

const STATES: usize = 8;
const TAIL_BITS: usize = 3;
const STEPS: usize = BLOCK_BITS + TAIL_BITS;
const TAIL_AT: [usize; 2] = [BLOCK_BITS, BLOCK_BITS + TAIL_BITS];
pub(crate) const PARITY_AT: [usize; 2] = [STEPS + TAIL_BITS, 2 * STEPS + TAIL_BITS];

/// Feedback 1 + D² + D³ (TS 26.267 5.1.3.2). A state holds D as its highest bit and D³ as its lowest.
const fn feedback(state: usize) -> usize {
    (state >> 1 ^ state) & 1
}

/// The next state, and the parity 1 + D + D³.
const fn step(state: usize, bit: usize) -> (usize, usize) {
    let entering = bit ^ feedback(state);
    (entering << 2 | state >> 1, (entering ^ state >> 2 ^ state) & 1)
}
