//! Combines the soft bits of all redundancy versions, also across restarts, and decodes them.

use super::soft::Soft;
use crate::layout::{LONGEST_FIELD, SYMBOL_BITS};
use crate::turbo::{BLOCK_BITS, Decoder};
use crate::{Kernels, Msd, Tables, Timing};

/// CRC trials in one request. Each passes a wrong block with a chance of 2^-28, so all with 2^-20.
pub const CRC_TRIALS: u16 = 256;
/// With more bits in doubt than this the block is wrong anyway, and a CRC trial is only a risk.
const DOUBTFUL_BITS: u16 = 24;
/// As in TS 26.268.
const STANDARD_ITERATIONS: usize = 8;
/// Few attempts get this far, since one ends when it makes no progress.
const EAGER_ITERATIONS: usize = 16;
/// The least gain in confidence that is worth another iteration.
const PROGRESS: u32 = 400;
/// The information in bits from which decoding is tried at a field's end. It is below the block's
/// size because the detector may underrate a line that it has not met.
const ENOUGH_AT_FIELD_END: u32 = 800;
/// The same between the ends, where a missed chance costs only a frame.
const ENOUGH_IN_FIELD: u32 = 1140;
/// Overlap with the earlier transmissions' parity, in eighths of a nat, that shows whether the MSD is the same.
const EVIDENCE: i32 = 400;
/// The most that one bit adds to that overlap, so that no few bits decide.
const GREATEST_OVERLAP: i32 = 24;
/// The same MSD agrees in nearly all of the overlap, and another in none. The line is drawn at the overlap over this.
const AGREEMENT_DIVISOR: i32 = 3;
/// The greatest soft bits, in eighths of a nat, at the start and at the end of a field in which the timing broke.
const TRUST_AT_START: i8 = 22;
const TRUST_AT_END: i8 = 2;

pub(super) struct Harq {
    /// The transmission being received.
    latest: Soft,
    /// That and the earlier ones of this request.
    all: Soft,
    /// How much parity the two have in common, and how much of it agrees less what does not. Parity
    /// tells even two MSDs apart that differ in one early bit.
    overlap: i32,
    agreement: i32,
    /// What the current field has added, in case it has to be taken back.
    field: [[i8; SYMBOL_BITS]; LONGEST_FIELD],
    crc_trials: u16,
}

impl Harq {
    pub(super) const EMPTY: Self = Self {
        latest: Soft::EMPTY,
        all: Soft::EMPTY,
        overlap: 0,
        agreement: 0,
        field: [[0; SYMBOL_BITS]; LONGEST_FIELD],
        crc_trials: 0,
    };

    pub(super) fn new_request(&mut self) {
        self.latest.clear();
        self.all.clear();
        self.overlap = 0;
        self.agreement = 0;
        self.crc_trials = 0;
    }

    pub(super) fn new_transmission(&mut self) {
        if self.is_same_msd() == Some(false) {
            self.all.copy_from(&self.latest);
        }
        self.latest.clear();
        self.field.fill([0; SYMBOL_BITS]);
        self.overlap = 0;
        self.agreement = 0;
    }

    pub(super) fn crc_trials(&self) -> u16 {
        self.crc_trials
    }

    fn is_same_msd(&self) -> Option<bool> {
        (self.overlap >= EVIDENCE).then_some(self.agreement > self.overlap / AGREEMENT_DIVISOR)
    }

    pub(super) fn add(&mut self, places: [usize; SYMBOL_BITS], in_field: usize, soft: [i8; SYMBOL_BITS]) {
        self.field[in_field % LONGEST_FIELD] = soft;
        for (place, soft) in places.into_iter().zip(soft) {
            let earlier = self.all.at(place) - self.latest.at(place);
            if place >= BLOCK_BITS && earlier != 0 {
                let weight = earlier.abs().min(i32::from(soft).abs()).min(GREATEST_OVERLAP);
                self.overlap += weight;
                self.agreement += if (earlier < 0) == (soft < 0) { weight } else { -weight };
            }
            self.latest.add(place, soft);
            self.all.add(place, soft);
        }
    }

    /// The timing broke somewhere in the last field, so the later a symbol, the less it can be trusted.
    pub(super) fn distrust_field(&mut self, symbols: usize, places: impl Fn(usize) -> [usize; SYMBOL_BITS]) {
        for (index, added) in self.field.iter().take(symbols).enumerate() {
            let limit =
                TRUST_AT_START - ((TRUST_AT_START - TRUST_AT_END) as usize * index / LONGEST_FIELD) as i8;
            for (place, &soft) in places(index).into_iter().zip(added) {
                let correction = soft.min(limit).max(-limit) - soft;
                self.latest.add(place, correction);
                self.all.add(place, correction);
            }
        }
    }

    pub(super) fn decode(
        &mut self,
        tables: Tables,
        kernels: Kernels,
        timing: Timing,
        at_field_end: bool,
    ) -> Option<Msd> {
        let enough = if at_field_end { ENOUGH_AT_FIELD_END } else { ENOUGH_IN_FIELD };
        let iterations = if timing == Timing::Standard { STANDARD_ITERATIONS } else { EAGER_ITERATIONS };
        // An earlier transmission may have failed because of wrong bits, so the latest is also tried alone.
        let combine = self.is_same_msd() == Some(true);
        let buffers = [(&self.all, combine), (&self.latest, !combine || at_field_end)];
        let mut worth_trying =
            buffers.into_iter().filter(|(soft, wanted)| *wanted && soft.whole_bits() >= enough);
        worth_trying.find_map(|(soft, _)| attempt(soft, tables, kernels, iterations, &mut self.crc_trials))
    }
}

#[inline(never)]
fn attempt(
    soft: &Soft,
    tables: Tables,
    kernels: Kernels,
    iterations: usize,
    crc_trials: &mut u16,
) -> Option<Msd> {
    let mut decoder = Decoder::EMPTY;
    decoder.load(tables, soft.bits());
    let mut best = 0;
    for _ in 0..iterations {
        if *crc_trials >= CRC_TRIALS {
            break;
        }
        let confidence = decoder.iterate(kernels);
        if confidence.doubtful_bits <= DOUBTFUL_BITS {
            *crc_trials += 1;
            if let Some(msd) = decoder.msd(tables) {
                return Some(msd);
            }
        }
        if confidence.total < best + PROGRESS {
            break;
        }
        best = confidence.total;
    }
    None
}
