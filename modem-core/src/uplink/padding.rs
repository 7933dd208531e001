//! Finds from the soft bits whether the MSD ends in zeros, and where they begin.
//!
//! A real MSD has about 38 bytes, and the other 102 are zeros (TS 26.267 4.3.1). Each length is a
//! hypothesis: any bytes before it, and zeros from it on. Its score is the sum of the evidence for
//! those zeros. A byte is believed to be padding by as much as the best length up to it beats the
//! best one after it, so the belief is weak where the end is in doubt. Values are eighths of a nat.

use super::soft::{self, BIT, Soft};
use crate::turbo::{BLOCK_BITS, CODE_BITS, PARITY_AT};
use crate::{MSD_BYTES, Tables, bits};

/// ln(2 / (1 + e^-x)): how much likelier the soft bit x is for a known one than for an unknown bit.
/// It begins at x = [`EVIDENCE_FROM`]. Above the table it stays, and below it falls with x. A test computes it.
const EVIDENCE: [i8; 41] = [
    -11, -11, -10, -9, -8, -7, -6, -6, -5, -4, -4, -3, -2, -2, -1, -1, 0, 0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4,
    4, 4, 4, 5, 5, 5, 5, 5, 5, 5, 5, 5,
];
const EVIDENCE_FROM: i32 = -16;
/// An MSD's own bytes are often zero or nearly so, so one zero byte says little about where it ends.
const MOST_FOR_ZERO: i32 = 12;
/// Nor does one other byte disprove the zeros before it: it may be a stray one, or badly received.
const MOST_AGAINST_ZERO: i32 = 80;
/// The head start of the hypothesis that there is no padding.
const NO_PADDING_SCORE: i32 = 40;
/// Outweighs all that the line can say against a bit.
const GREATEST_BELIEF: i32 = 200;
/// From odds of 12 to 1, a byte counts as known.
const KNOWN: u8 = 20;

#[derive(Clone)]
pub(super) struct Padding {
    /// The log-odds that each byte is padding, or zero if they are against it.
    beliefs: [u8; MSD_BYTES],
}

impl Padding {
    pub(super) const NONE: Self = Self { beliefs: [0; MSD_BYTES] };

    /// Not inlined, so that its arrays are off the stack while the decoder runs.
    #[inline(never)]
    pub(super) fn estimate(&mut self, soft: &Soft, tables: Tables) {
        #[derive(Clone, Copy)]
        struct Byte {
            evidence: i32,
            /// Of the length at which the padding begins with this byte.
            score: i32,
            best_later_score: i32,
        }
        let mut bytes = [Byte { evidence: 0, score: 0, best_later_score: 0 }; MSD_BYTES];
        let received = soft.bits().as_chunks().0.iter().zip(tables.scrambler());
        for (byte, (bits, &scrambled_zero)) in bytes.iter_mut().zip(received) {
            byte.evidence = evidence_for(scrambled_zero, bits);
        }

        let mut score = 0;
        let mut best_later_score = NO_PADDING_SCORE;
        for byte in bytes.iter_mut().rev() {
            score += byte.evidence.clamp(-MOST_AGAINST_ZERO, MOST_FOR_ZERO);
            byte.score = score;
            byte.best_later_score = best_later_score;
            best_later_score = best_later_score.max(score);
        }

        let mut best_score = -GREATEST_BELIEF;
        for (belief, byte) in self.beliefs.iter_mut().zip(bytes) {
            best_score = best_score.max(byte.score);
            let is_past_the_end = best_score - byte.best_later_score;
            let is_no_stray = byte.evidence + MOST_AGAINST_ZERO;
            *belief = is_past_the_end.min(is_no_stray).clamp(0, GREATEST_BELIEF) as u8;
        }
    }

    pub(super) fn known_bytes(&self) -> usize {
        self.beliefs.iter().filter(|&&belief| belief >= KNOWN).count()
    }

    /// What the hypothesis says of the bit at this place of the code buffer, positive for a one.
    #[inline(always)]
    pub(super) fn prior(&self, place: usize, tables: Tables) -> i32 {
        let belief = self.beliefs.get(place / 8).map_or(0, |&belief| i32::from(belief));
        if bits::get(tables.scrambler(), place) == 1 { belief } else { -belief }
    }

    /// The information in `soft` and the padding together, in bits. `None` if no padding is believed in.
    pub(super) fn whole_bits(&self, soft: &Soft) -> Option<u32> {
        let is_known = |bit: usize| self.beliefs.get(bit / 8).is_some_and(|&belief| belief >= KNOWN);
        if self.known_bytes() == 0 {
            return None;
        }
        let at = |place| soft::information(soft.at(place) as i8);
        // The first encoder's parity of known bits only repeats its state. The second's mixes all bits.
        let first =
            (0..BLOCK_BITS).map(|bit| if is_known(bit) { BIT } else { at(bit) + at(PARITY_AT[0] + bit) });
        Some(first.chain((PARITY_AT[1]..CODE_BITS).map(at)).sum::<u32>() / BIT)
    }
}

/// How much likelier these soft bits are for the byte `value` than for a random one.
fn evidence_for(value: u8, bits: &[i8; 8]) -> i32 {
    let of_bit = |(index, &soft): (usize, &i8)| {
        let for_value = if value << index & 0x80 != 0 { i32::from(soft) } else { -i32::from(soft) };
        let in_table = for_value - EVIDENCE_FROM;
        i32::from(EVIDENCE[in_table.clamp(0, EVIDENCE.len() as i32 - 1) as usize]) + in_table.min(0)
    };
    bits.iter().enumerate().map(of_bit).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::CodeWord;

    #[test]
    fn the_table_is_the_likelihood_ratio() {
        let computed = core::array::from_fn(|index| {
            let x = f64::from(index as i32 + EVIDENCE_FROM) / 8.0;
            (8.0 * (2.0 / (1.0 + (-x).exp())).ln()).round() as i8
        });
        assert_eq!(EVIDENCE, computed);
    }

    /// The bytes that count as known when every second bit has arrived.
    fn known_bytes(msd: [u8; MSD_BYTES]) -> std::vec::Vec<usize> {
        let tables = Tables::stand_in();
        let code = CodeWord::new(tables, &msd);
        let mut soft = Soft::EMPTY;
        (0..BLOCK_BITS).step_by(2).for_each(|bit| soft.add(bit, if code.bit(bit) == 1 { 60 } else { -60 }));
        let mut padding = Padding::NONE;
        padding.estimate(&soft, tables);
        (0..MSD_BYTES).filter(|&byte| padding.beliefs[byte] >= KNOWN).collect()
    }

    #[test]
    fn zeros_are_found_after_any_length_and_never_before_it() {
        for length in 0..=130 {
            let known = known_bytes(core::array::from_fn(|byte| if byte < length { 0xFF } else { 0 }));
            assert!((length..=length + 2).contains(&known[0]), "{length}: {known:?}");
            assert_eq!(known.len(), MSD_BYTES - known[0]);
        }
        assert_eq!(known_bytes([0xFF; MSD_BYTES]), []);
    }

    #[test]
    fn a_stray_byte_is_left_out_of_the_zeros_around_it() {
        let known = known_bytes(core::array::from_fn(|byte| if byte < 38 || byte == 90 { 0xFF } else { 0 }));
        assert!(known.contains(&50) && !known.contains(&90) && known.contains(&91));
    }
}
