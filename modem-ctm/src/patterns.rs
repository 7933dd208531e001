//! The two patterns that the receiver looks for, worked out at compile time.

use crate::decoder::RESYNC_END;
use crate::format::{self, COLUMNS, OPENING, PERIOD, RESYNC_AT};

/// A bit that the line is known to carry.
#[derive(Clone, Copy)]
pub(crate) struct KnownBit {
    /// Slots back from the pattern's last.
    pub back: u8,
    pub bit: u8,
}

impl KnownBit {
    const fn new(back: usize, bit: u8) -> Self {
        assert!(back <= u8::MAX as usize);
        Self { back: back as u8, bit }
    }
}

const PREAMBLE_SLOTS: usize = 56;

/// The preamble lies in the slots that the interleaver has yet to fill.
pub(crate) const PREAMBLE: [KnownBit; PREAMBLE_SLOTS] = {
    let mut pattern = [KnownBit::new(0, 0); PREAMBLE_SLOTS];
    let mut slot = COLUMNS;
    let mut n = 0;
    while slot < OPENING {
        if slot < format::delay(slot) {
            pattern[n] = KnownBit::new(OPENING - 1 - slot, format::sequence(n));
            n += 1;
        }
        slot += 1;
    }
    assert!(n == PREAMBLE_SLOTS);
    pattern
};

/// The resync sequence, interleaved and scrambled.
pub(crate) const RESYNC: [KnownBit; PERIOD - RESYNC_AT] = {
    let mut pattern = [KnownBit::new(0, 0); PERIOD - RESYNC_AT];
    let mut n = 0;
    while n < pattern.len() {
        let slot = RESYNC_AT + n;
        let back = PERIOD + RESYNC_END - slot - format::delay(slot);
        pattern[n] = KnownBit::new(back, format::sequence(n) ^ format::mask(slot));
        n += 1;
    }
    pattern
};
