//! Combines the soft bits of all redundancy versions, also across restarts, and chooses what to decode.

use super::attempt::Attempt;
use super::detector::Likelihoods;
use super::padding::Padding;
use super::soft::Soft;
use super::trust;
use crate::layout::{LONGEST_FIELD, SYMBOL_BITS};
use crate::turbo::BLOCK_BITS;
use crate::{Msd, Tables, Timing};

/// The information in bits from which decoding is tried at a field's end. It is below the block's
/// size because the detector may underrate a line that it has not met.
const ENOUGH_AT_FIELD_END: u32 = 800;
/// The same between the ends, where a missed chance costs only a frame.
const ENOUGH_IN_FIELD: u32 = 1140;
/// The information in bits from which a failure to decode shows that some of it is false.
const STUCK: u32 = 1600;
/// Less than this is a false start, such as a SEND that the sync frame cuts short, and not worth the second buffer.
const WORTH_KEEPING: u32 = 200;
/// Overlap with the earlier transmissions' parity, in eighths of a nat, that shows whether the MSD is the same.
const EVIDENCE: i32 = 400;
/// The most that one bit adds to that overlap, so that no few bits decide.
const GREATEST_OVERLAP: i32 = 24;
/// The same MSD agrees in nearly all of the overlap, and another in none. The line is drawn at the overlap over this.
const AGREEMENT_DIVISOR: i32 = 3;

/// What the second buffer holds. There is no room for both.
#[derive(Clone, Copy)]
enum Second {
    /// In a request's first transmission: its soft bits, each given the padding in its symbol's other bits.
    Informed,
    /// Later: the soft bits of all transmissions. The latest and the earlier ones have this much parity
    /// in common, and `agreement` is what agrees less what does not. Parity tells even two MSDs apart
    /// that differ in one early bit.
    Combined { overlap: i32, agreement: i32 },
}

#[derive(Clone)]
pub(super) struct Harq {
    /// The transmission being received, or its part since a fresh start. No hypothesis touches it, so a wrong one costs no time.
    latest: Soft,
    second: Soft,
    holds: Second,
    padding: Padding,
    /// What the current field has added, in case it has to be taken back.
    field: [[i8; SYMBOL_BITS]; LONGEST_FIELD],
}

impl Harq {
    pub(super) const EMPTY: Self = Self {
        latest: Soft::EMPTY,
        second: Soft::EMPTY,
        holds: Second::Informed,
        padding: Padding::NONE,
        field: [[0; SYMBOL_BITS]; LONGEST_FIELD],
    };

    pub(super) fn new_request(&mut self) {
        self.latest.clear();
        self.second.clear();
        self.holds = Second::Informed;
    }

    pub(super) fn new_transmission(&mut self) {
        if matches!(self.holds, Second::Informed) || self.is_same_msd() == Some(false) {
            self.second.copy_from(&self.latest);
        }
        let has_earlier = self.second.whole_bits() >= WORTH_KEEPING;
        if !has_earlier {
            self.second.clear();
        }
        self.holds =
            if has_earlier { Second::Combined { overlap: 0, agreement: 0 } } else { Second::Informed };
        self.latest.clear();
        self.padding = Padding::NONE;
        self.field.fill([0; SYMBOL_BITS]);
    }

    /// Takes the soft bits of `earlier`, and keeps what it has learnt of the padding.
    pub(super) fn go_back_to(&mut self, earlier: &Self) {
        self.latest.copy_from(&earlier.latest);
        self.second.copy_from(&earlier.second);
        self.holds = earlier.holds;
    }

    pub(super) fn padding(&self) -> &Padding {
        &self.padding
    }

    /// The information in the latest transmission, in bits.
    pub(super) fn whole_bits(&self) -> u32 {
        self.latest.whole_bits()
    }

    /// The sum of the soft bits that have come for this place of the code buffer.
    pub(super) fn received(&self, place: usize) -> i32 {
        if self.is_same_msd() == Some(true) { &self.second } else { &self.latest }.at(place)
    }

    fn is_same_msd(&self) -> Option<bool> {
        let Second::Combined { overlap, agreement } = self.holds else { return None };
        (overlap >= EVIDENCE).then_some(agreement > overlap / AGREEMENT_DIVISOR)
    }

    /// Adds a symbol whose bits have these `places` in the code buffer, and gives its soft bits.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        tables: Tables,
        places: [usize; SYMBOL_BITS],
        in_field: usize,
        symbol: &Likelihoods,
    ) -> [i8; SYMBOL_BITS] {
        let plain = symbol.soft_bits();
        self.field[in_field % LONGEST_FIELD] = plain;
        let for_second = match &mut self.holds {
            Second::Informed => match places.map(|place| self.padding.prior(place, tables)) {
                [0, 0, 0] => plain,
                priors => symbol.soft_bits_given(priors),
            },
            Second::Combined { overlap, agreement } => {
                for (place, soft) in places.into_iter().zip(plain).filter(|&(place, _)| place >= BLOCK_BITS) {
                    let agrees = bit_agreement(self.second.at(place) - self.latest.at(place), soft);
                    *overlap += agrees.abs();
                    *agreement += agrees;
                }
                plain
            }
        };
        for ((place, plain), for_second) in places.into_iter().zip(plain).zip(for_second) {
            self.latest.add(place, plain);
            self.second.add(place, for_second);
        }
        plain
    }

    /// Takes back what the last field added beyond its symbols' trust, now that its fragment has moved,
    /// or else flipped. `places` gives those of each symbol's bits.
    #[inline(never)]
    pub(super) fn repair_field(
        &mut self,
        tables: Tables,
        has_moved: bool,
        symbols: usize,
        places: impl Fn(usize) -> [usize; SYMBOL_BITS],
    ) {
        let trust = if has_moved {
            trust::after_jump()
        } else {
            trust::after_flip(symbols, |index| self.agreement(tables, places(index), index))
        };
        for (index, (added, trust)) in self.field.iter().zip(trust).take(symbols).enumerate() {
            for (place, &soft) in places(index).into_iter().zip(added) {
                let repaired = trust::apply(trust, soft);
                self.latest.replace(place, soft, repaired);
                match self.holds {
                    Second::Informed => self.second.copy_bit_from(&self.latest, place),
                    Second::Combined { .. } => self.second.replace(place, soft, repaired),
                }
            }
        }
    }

    /// How well a symbol of the last field agrees with the other versions and the padding.
    fn agreement(&self, tables: Tables, places: [usize; SYMBOL_BITS], in_field: usize) -> i32 {
        let of_bit = |(place, soft): (usize, i8)| {
            bit_agreement(self.received(place) - i32::from(soft) + self.padding.prior(place, tables), soft)
        };
        places.into_iter().zip(self.field[in_field % LONGEST_FIELD]).map(of_bit).sum()
    }

    pub(super) fn decode(
        &mut self,
        attempt: Attempt,
        at_field_end: bool,
        crc_trials: &mut u16,
    ) -> Option<Msd> {
        let enough = if at_field_end { ENOUGH_AT_FIELD_END } else { ENOUGH_IN_FIELD };
        let combine = self.is_same_msd() == Some(true);
        if attempt.timing == Timing::Eager
            && let Some(msd) = self.decode_padded(attempt, combine, enough, crc_trials)
        {
            return Some(msd);
        }
        // An earlier transmission may have failed because of wrong bits, so the latest is also tried alone.
        let buffers = [(&self.second, combine), (&self.latest, !combine || at_field_end)];
        let mut worth_trying =
            buffers.into_iter().filter(|(soft, wanted)| *wanted && soft.whole_bits() >= enough);
        worth_trying.find_map(|(soft, _)| attempt.run(soft, None, crc_trials))
    }

    /// Runs before a version that holds the whole block. If far more than enough has not decoded, some
    /// of it is wrong, so what follows is also decoded on its own.
    pub(super) fn start_afresh_if_stuck(&mut self) {
        if self.latest.whole_bits() >= STUCK {
            self.new_transmission();
            self.holds = Second::Combined { overlap: EVIDENCE, agreement: EVIDENCE };
        }
    }

    fn decode_padded(
        &mut self,
        attempt: Attempt,
        combine: bool,
        enough: u32,
        crc_trials: &mut u16,
    ) -> Option<Msd> {
        let plain = if combine { &self.second } else { &self.latest };
        self.padding.estimate(plain, attempt.tables);
        let best = if let Second::Informed = self.holds { &self.second } else { plain };
        self.padding.whole_bits(best).filter(|&bits| bits >= enough)?;
        attempt.run(best, Some(&self.padding), crc_trials)
    }
}

/// As much as the less sure of two soft bits, and negative if they contradict each other.
fn bit_agreement(known: i32, soft: i8) -> i32 {
    let weight = known.abs().min(i32::from(soft).abs()).min(GREATEST_OVERLAP);
    if (known < 0) == (soft < 0) { weight } else { -weight }
}
