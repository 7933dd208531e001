//! From an MSD to its code buffer, 32 steps at a time.
//!
//! A word holds its earliest bit highest, so a shift to the right by `n` is the delay Dⁿ.

use super::{BLOCK_BITS, CODE_BITS, PARITY_AT, TAIL_AT};
use crate::{Msd, Tables, checksum};

const WORD_BITS: usize = u32::BITS as usize;
const FIRST_BIT: u32 = 1 << (WORD_BITS - 1);
const BLOCK_WORDS: usize = BLOCK_BITS.div_ceil(WORD_BITS);
/// The bits of the block in its last word. The tail's steps follow them in that word.
const LAST_BITS: usize = BLOCK_BITS % WORD_BITS;
/// A power of two, so that an index from the interleaver is masked rather than checked.
const PADDED_WORDS: usize = BLOCK_WORDS.next_power_of_two();
/// The words that [`Encoder::advance`] interleaves.
const ADVANCE_WORDS: usize = BLOCK_WORDS.div_ceil(4);

/// A block, then zeros.
type Words = [u32; PADDED_WORDS];

/// An MSD on its way to a [`CodeWord`], for a caller that spreads the work over several frames.
///
/// Give every method the same tables.
#[derive(Clone, Debug)]
pub struct Encoder {
    block: Words,
    /// The block in the order of the second encoder's steps.
    interleaved: Words,
    /// The rows of the interleaver that are still to apply, each of a word's length.
    rows_left: usize,
}

impl Encoder {
    /// Holds a place until there is an MSD. It gives [`CodeWord::EMPTY`].
    pub const EMPTY: Self = Self { block: [0; PADDED_WORDS], interleaved: [0; PADDED_WORDS], rows_left: 0 };

    /// Starts over with `msd`: adds the CRC and scrambles.
    pub fn load(&mut self, tables: Tables, msd: &Msd) {
        for (word, bytes) in self.block.iter_mut().zip(checksum::seal(msd, tables).as_chunks().0) {
            *word = u32::from_be_bytes(*bytes);
        }
        self.interleaved[..BLOCK_WORDS].fill(0);
        self.rows_left = BLOCK_WORDS;
    }

    /// Does a quarter of the interleaving, which is most of the work, if any is left.
    pub fn advance(&mut self, tables: Tables) {
        let rows = self.rows_left.saturating_sub(ADVANCE_WORDS)..self.rows_left.min(BLOCK_WORDS);
        self.rows_left = rows.start;
        for row in rows {
            let entries = tables.interleaver_row(row, WORD_BITS);
            if tables.conventions().interleaver_writes {
                scatter(self.block[row], entries, &mut self.interleaved);
            } else {
                self.interleaved[row] = gather(&self.block, entries);
            }
        }
    }

    /// Does all that is left.
    pub fn finish(&mut self, tables: Tables) -> CodeWord {
        while self.rows_left > 0 {
            self.advance(tables);
        }
        let mut code = CodeWord::EMPTY;
        code.0[..BLOCK_WORDS].copy_from_slice(&self.block[..BLOCK_WORDS]);
        code.convolve(&self.block, TAIL_AT[0], PARITY_AT[0]);
        code.convolve(&self.interleaved, TAIL_AT[1], PARITY_AT[1]);
        code
    }
}

/// The code buffer of one MSD, from which every redundancy version takes its bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeWord([u32; CODE_BITS / WORD_BITS]);

impl CodeWord {
    /// All zeros, to hold a place until there is an MSD.
    pub const EMPTY: Self = Self([0; CODE_BITS / WORD_BITS]);

    /// Adds the CRC, scrambles and encodes.
    pub fn new(tables: Tables, msd: &Msd) -> Self {
        let mut encoder = Encoder::EMPTY;
        encoder.load(tables, msd);
        encoder.finish(tables)
    }

    /// The bit at a place in the code buffer: 0 or 1, and 0 past the end.
    pub fn bit(&self, place: usize) -> u8 {
        self.0.get(place / WORD_BITS).map_or(0, |&word| bit_of(word, place) as u8)
    }

    #[inline(always)]
    fn convolve(&mut self, block: &Words, tail_at: usize, parity_at: usize) {
        // The 32 bits that last entered the register.
        let mut earlier = 0;
        for (index, &input) in block[..BLOCK_WORDS].iter().enumerate() {
            let mut entering = feed_back(input ^ delayed(earlier, 0, 2) ^ delayed(earlier, 0, 3));
            if index == BLOCK_WORDS - 1 {
                // The tail cancels the feedback, so that zeros enter the register.
                entering &= !(u32::MAX >> LAST_BITS);
                let tail = delayed(earlier, entering, 2) ^ delayed(earlier, entering, 3);
                self.put(tail_at, tail << LAST_BITS);
            }
            let parity = entering ^ delayed(earlier, entering, 1) ^ delayed(earlier, entering, 3);
            self.put(parity_at + index * WORD_BITS, parity);
            earlier = entering;
        }
    }

    /// Sets the ones of `bits` from place `at` on.
    fn put(&mut self, at: usize, bits: u32) {
        let straddling = u64::from(bits) << (WORD_BITS - at % WORD_BITS);
        let halves = [(straddling >> WORD_BITS) as u32, straddling as u32];
        for (index, half) in (at / WORD_BITS..).zip(halves) {
            if let Some(word) = self.0.get_mut(index) {
                *word |= half;
            }
        }
    }
}

fn bit_of(word: u32, place: usize) -> u32 {
    word << (place % WORD_BITS) >> (WORD_BITS - 1)
}

/// `word` as it was `steps` before, when it follows `earlier`.
fn delayed(earlier: u32, word: u32, steps: usize) -> u32 {
    earlier << (WORD_BITS - steps) | word >> steps
}

/// Divides by the feedback 1 + g, where g = D² + D³.
///
/// That is to multiply by (1 + g)(1 + g²)(1 + g⁴)(1 + g⁸), for g¹⁶ delays everything out of the word.
fn feed_back(input: u32) -> u32 {
    [1, 2, 4, 8].iter().fold(input, |word, power| word ^ word >> (2 * power) ^ word >> (3 * power))
}

/// The bits at `places`, the first one highest.
fn gather(block: &Words, places: impl ExactSizeIterator<Item = usize>) -> u32 {
    let unused = (WORD_BITS - places.len()) as u32;
    let bits = places.map(|place| bit_of(block[place / WORD_BITS % PADDED_WORDS], place));
    bits.fold(0, |word, bit| word << 1 | bit).unbounded_shl(unused)
}

/// Sets the ones of `word` at `places`, the highest one first.
fn scatter(mut word: u32, places: impl Iterator<Item = usize>, block: &mut Words) {
    for place in places {
        block[place / WORD_BITS % PADDED_WORDS] |= (word & FIRST_BIT) >> (place % WORD_BITS);
        word <<= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::turbo::{STEPS, feedback, step};
    use crate::{Conventions, bits};

    /// The code buffer from the trellis that the decoder follows, a step at a time.
    fn stepwise(tables: Tables, msd: &Msd) -> [u8; CODE_BITS] {
        let block = checksum::seal(msd, tables);
        let mut inputs = [core::array::from_fn(|place| bits::get(&block, place)); 2];
        tables.interleaver().for_each(|(step, place)| inputs[1][step] = inputs[0][place]);
        let mut code = [0; CODE_BITS];
        code[..BLOCK_BITS].copy_from_slice(&inputs[0]);
        for (encoder, input) in inputs.iter().enumerate() {
            let input: &[u8; BLOCK_BITS] = input;
            let mut state = 0;
            for at in 0..STEPS {
                let bit = input.get(at).copied().unwrap_or(feedback(state) as u8);
                if at >= BLOCK_BITS {
                    code[TAIL_AT[encoder] + at - BLOCK_BITS] = bit;
                }
                let (next, parity) = step(state, bit.into());
                code[PARITY_AT[encoder] + at] = parity as u8;
                state = next;
            }
        }
        code
    }

    #[test]
    fn neither_the_pace_nor_an_earlier_msd_changes_the_code() {
        for conventions in Conventions::all() {
            let file = crate::tables::tests::stand_in_with(conventions);
            let tables = Tables::from_file(&file).unwrap();
            let mut encoder = Encoder::EMPTY;
            assert_eq!(encoder.finish(tables), CodeWord::EMPTY);
            for advances in 0..6 {
                let msd = [37 * advances; _];
                encoder.load(tables, &msd);
                (0..advances).for_each(|_| encoder.advance(tables));
                assert_eq!(
                    encoder.finish(tables),
                    CodeWord::new(tables, &msd),
                    "{conventions:?}, {advances}"
                );
            }
        }
    }

    #[test]
    fn words_give_the_bits_that_single_steps_do() {
        for conventions in Conventions::all() {
            let file = crate::tables::tests::stand_in_with(conventions);
            let tables = Tables::from_file(&file).unwrap();
            for seed in 0..32 {
                let msd = core::array::from_fn(|i| (seed * (i * i + 31) / 3) as u8);
                let code = CodeWord::new(tables, &msd);
                let bits = core::array::from_fn(|place| code.bit(place));
                assert!(bits == stepwise(tables, &msd), "{conventions:?}, seed {seed}");
                assert_eq!(code.bit(CODE_BITS), 0);
            }
        }
    }
}
