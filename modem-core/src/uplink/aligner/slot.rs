//! A transmission as a row of slots of 16 samples, and what is known of each.

use crate::layout::{self, FIELDS, FRAGMENT_SAMPLES, Field, SYMBOL_BITS, VERSION_SYMBOLS};
use crate::simd::LANES;
use crate::waveform::{FRAGMENT_PULSES, PULSE_SPACING, is_negative};
use crate::{Modulator, VERSIONS};

pub(super) const SLOT_SAMPLES: i32 = LANES as i32;
/// Slot 0 begins this long before the sync frame's end, whose last pulses are like a fragment.
pub(super) const LEAD: i32 = FRAGMENT_SAMPLES;
/// The slots of the longest transmission.
pub(super) const SLOTS: usize =
    ((LEAD + layout::frames(VERSIONS * Modulator::Robust.version_frames())) / SLOT_SAMPLES) as usize;
/// The symbols of a transmission.
pub(super) const SYMBOLS: usize = VERSIONS * VERSION_SYMBOLS;

/// What is known of a symbol's bits is a pattern of three digits of base 3: 0, 1 or this.
pub(super) const OPEN: usize = 2;
pub(super) const PATTERNS: usize = 27;

/// A step's scores are a row of zeros, a row for each pattern, and two rows for each sign of a sync pulse.
pub(super) const ROWS: usize = PULSE_ROW + 4;
const SYMBOL_ROW: usize = 1;
const PULSE_ROW: usize = SYMBOL_ROW + PATTERNS;

/// What was sent in a slot, as the place in a step's scores at which its 16 begin.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slot(u16);

/// Each slot of a transmission as it was sent, and negated.
pub(super) type Slots = [[Slot; 2]; SLOTS];

impl Slot {
    /// Silence, or the space between pulses.
    pub(super) const EMPTY: Self = Self(0);
    /// A symbol of which nothing is known.
    pub(super) const ANY_SYMBOL: Self = Self::symbol([OPEN; SYMBOL_BITS]);

    const fn symbol([high, middle, low]: [usize; SYMBOL_BITS]) -> Self {
        Self((LANES * (SYMBOL_ROW + 9 * high + 3 * middle + low)) as u16)
    }

    fn pulse(at: usize, is_negative: bool) -> Self {
        Self((LANES * (PULSE_ROW + 2 * usize::from(is_negative)) + at) as u16)
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0.into()
    }

    /// Outside the transmission, all is empty.
    #[inline(always)]
    pub(super) fn among(slots: &Slots, index: i32, is_negated: bool) -> Self {
        slots.get(index as usize).map_or(Self::EMPTY, |slot| slot[usize::from(is_negated)])
    }

    pub(super) fn is_symbol(self) -> bool {
        (SYMBOL_ROW..PULSE_ROW).contains(&(self.index() / LANES))
    }

    /// What it would be if nothing were known of its pulses' signs and places.
    pub(super) fn if_unknown(self) -> Self {
        if self.is_symbol() { Self::ANY_SYMBOL } else { Self::EMPTY }
    }

    /// The slot as it was sent, and negated.
    /// `bits` gives what is known of a symbol, which is counted through all versions.
    pub(super) fn at(
        modulator: Modulator,
        slot: i32,
        bits: impl FnOnce(usize) -> [Option<bool>; SYMBOL_BITS],
    ) -> [Self; 2] {
        let sample = slot * SLOT_SAMPLES - LEAD;
        if sample < 0 {
            return Self::in_fragment(-sample);
        }
        let version_samples = layout::frames(modulator.version_frames());
        let version = (sample / version_samples) as usize;
        let sample = sample % version_samples;
        match modulator.symbol_at(sample as usize) {
            Some(symbol) if sample % modulator.symbol_samples() as i32 == 0 => {
                let bits = bits(version * VERSION_SYMBOLS + symbol);
                // Negating a symbol inverts all three of its bits.
                let digits =
                    |is_negated| bits.map(|bit| bit.map_or(OPEN, |bit| usize::from(bit != is_negated)));
                [Self::symbol(digits(false)), Self::symbol(digits(true))]
            }
            Some(_) => [Self::EMPTY; 2],
            None => {
                let mut ends = (0..FIELDS).map(|field| modulator.field(field).end + FRAGMENT_SAMPLES);
                ends.find(|&end| end > sample).map_or([Self::EMPTY; 2], |end| Self::in_fragment(end - sample))
            }
        }
    }

    /// The slot that begins `left` samples before a fragment's end.
    fn in_fragment(left: i32) -> [Self; 2] {
        let back = ((left - 1) / PULSE_SPACING) as usize;
        let at = (left - 1) % PULSE_SPACING;
        if back < FRAGMENT_PULSES && at < SLOT_SAMPLES {
            [Self::pulse(at as usize, is_negative(back)), Self::pulse(at as usize, !is_negative(back))]
        } else {
            [Self::EMPTY; 2]
        }
    }
}

/// Where a symbol begins.
pub(super) struct Start {
    pub slot: i32,
    /// The samples from there to the end of its field.
    pub left_in_field: usize,
}

pub(super) fn of_symbol(modulator: Modulator, symbol: usize) -> Start {
    let (version, index) = (symbol / VERSION_SYMBOLS, symbol % VERSION_SYMBOLS);
    let earlier_fields = (1..FIELDS).filter(|&field| modulator.field(field).first_symbol <= index).count();
    let field = modulator.field(version * FIELDS + earlier_fields);
    let start = field.start + ((index - field.first_symbol) * modulator.symbol_samples()) as i32;
    Start { slot: (LEAD + start) / SLOT_SAMPLES, left_in_field: (field.end - start) as usize }
}

/// The symbols that begin before `slot`.
pub(super) fn symbols_before(modulator: Modulator, slot: i32) -> usize {
    let sample = slot.clamp(0, SLOTS as i32) * SLOT_SAMPLES - LEAD;
    let in_field = |field: Field| {
        ((sample - field.start).max(0) as usize).div_ceil(modulator.symbol_samples()).min(field.symbols)
    };
    (0..VERSIONS * FIELDS).map(|field| in_field(modulator.field(field))).sum()
}
