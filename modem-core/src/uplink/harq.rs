//! Combines the soft bits of all redundancy versions, and tries to decode them.

use crate::turbo::{CODE_BITS, Decoder, SoftBits};
use crate::{Kernels, Msd, Tables};

const ITERATIONS: usize = 8;
/// With more bits in doubt than this the block is wrong anyway, and a CRC trial is only a risk.
const DOUBTFUL_BITS: u16 = 16;

pub(super) struct Harq {
    soft: SoftBits,
}

impl Harq {
    pub(super) const EMPTY: Self = Self { soft: [0; CODE_BITS] };

    pub(super) fn clear(&mut self) {
        self.soft.fill(0);
    }

    pub(super) fn add(&mut self, place: usize, soft: i8) {
        if let Some(sum) = self.soft.get_mut(place) {
            *sum = sum.saturating_add(soft);
        }
    }

    #[inline(never)]
    pub(super) fn decode(&self, tables: Tables, kernels: Kernels) -> Option<Msd> {
        let mut decoder = Decoder::new(kernels);
        decoder.load(tables, &self.soft);
        (0..ITERATIONS)
            .find_map(|_| (decoder.iterate().doubtful_bits <= DOUBTFUL_BITS).then(|| decoder.msd(tables))?)
    }
}
