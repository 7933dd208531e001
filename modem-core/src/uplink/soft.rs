//! A buffer of soft bits that knows how much information it holds.

use crate::turbo::{CODE_BITS, SoftBits};

/// One bit of information.
pub(super) const BIT: u32 = 255;

/// 1 - H(p) of a bit whose log-likelihood ratio is the index in eighths of a nat. A test computes it.
const INFORMATION: [u8; 64] = [
    0, 1, 3, 6, 11, 17, 24, 32, 41, 50, 60, 70, 80, 91, 101, 111, 121, 130, 139, 148, 156, 164, 171, 178,
    185, 191, 196, 202, 206, 211, 215, 218, 222, 225, 228, 230, 233, 235, 237, 239, 240, 242, 243, 244, 245,
    246, 247, 248, 249, 249, 250, 250, 251, 251, 252, 252, 252, 253, 253, 253, 253, 253, 254, 254,
];

pub(super) fn information(soft: i8) -> u32 {
    INFORMATION[usize::from(soft.unsigned_abs()).min(INFORMATION.len() - 1)].into()
}

#[derive(Clone)]
pub(super) struct Soft {
    bits: SoftBits,
    information: u32,
}

impl Soft {
    pub(super) const EMPTY: Self = Self { bits: [0; CODE_BITS], information: 0 };

    pub(super) fn clear(&mut self) {
        self.bits.fill(0);
        self.information = 0;
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.bits.copy_from_slice(&other.bits);
        self.information = other.information;
    }

    pub(super) fn copy_bit_from(&mut self, other: &Self, place: usize) {
        self.change(place, |_| other.at(place) as i8);
    }

    pub(super) fn bits(&self) -> &SoftBits {
        &self.bits
    }

    pub(super) fn at(&self, place: usize) -> i32 {
        self.bits.get(place).map_or(0, |&soft| soft.into())
    }

    /// No decoder can succeed with less than the block's 1148.
    pub(super) fn whole_bits(&self) -> u32 {
        self.information / BIT
    }

    pub(super) fn add(&mut self, place: usize, soft: i8) {
        self.change(place, |sum| sum.saturating_add(soft));
    }

    /// Puts `new` in place of an `old` that was added.
    pub(super) fn replace(&mut self, place: usize, old: i8, new: i8) {
        self.change(place, |sum| sum.saturating_sub(old).saturating_add(new));
    }

    #[inline(always)]
    fn change(&mut self, place: usize, change: impl FnOnce(i8) -> i8) {
        if let Some(sum) = self.bits.get_mut(place) {
            self.information -= information(*sum);
            *sum = change(*sum);
            self.information += information(*sum);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_table_is_one_less_the_entropy() {
        let computed: [u8; 64] = core::array::from_fn(|eighths| {
            let p = 1.0 / (1.0 + (eighths as f64 / 8.0).exp());
            (255.0 * (1.0 + p * p.log2() + (1.0 - p) * (1.0 - p).log2())).round() as u8
        });
        assert_eq!(computed, super::INFORMATION);
    }
}
