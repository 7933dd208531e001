//! Turns the octets of one burst into the slots of the line.

use crate::format::{self, COLUMNS, LEAD_IN, OPENING, PERIOD, RESYNC_AT};

/// Added to a slot's bit. The bit still sounds if the other slot of the symbol is not muted.
pub(crate) const MUTE: u8 = 2;
/// Slots of silence that close a burst.
const CLOSING_MARKS: usize = 6;
/// The interleaver's memory. It divides [`PERIOD`].
const MEMORY: usize = 128;

pub(crate) struct Burst {
    register: u8,
    /// Slots of the stream so far, kept below two periods. Each commits one slot of the line.
    count: usize,
    preamble_bits: usize,
    stream: [u8; MEMORY],
}

impl Burst {
    pub(crate) const NEW: Self = Self { register: 0, count: 0, preamble_bits: 0, stream: [0; MEMORY] };

    /// Commits the line up to the octet's last coded bit, and the resync sequence if that is next.
    pub(crate) fn add(&mut self, octet: u8, line: &mut impl FnMut(u8)) {
        (0..8).for_each(|bit| self.add_bit(octet >> bit & 1, line));
        if self.count % PERIOD == RESYNC_AT {
            (0..PERIOD - RESYNC_AT).for_each(|n| self.put(format::sequence(n), line));
        }
    }

    /// Commits the rest: the code's tail, what the interleaver holds, and the closing silence.
    pub(crate) fn close(&mut self, line: &mut impl FnMut(u8)) {
        (0..4).for_each(|_| self.add_bit(0, line));
        (0..OPENING).for_each(|_| self.put(1, line));
        (0..CLOSING_MARKS).for_each(|_| line(MUTE));
    }

    fn add_bit(&mut self, bit: u8, line: &mut impl FnMut(u8)) {
        self.register = self.register << 1 | bit;
        for coded in format::coded_bits(self.register) {
            while format::is_mute(self.count) {
                self.put(MUTE | 1, line);
            }
            self.put(coded, line);
        }
    }

    fn put(&mut self, value: u8, line: &mut impl FnMut(u8)) {
        let slot = self.count;
        self.stream[slot % MEMORY] = value;
        self.count = if slot + 1 == 2 * PERIOD { PERIOD } else { slot + 1 };
        line(match slot.checked_sub(format::delay(slot)) {
            Some(earlier) => self.stream[earlier % MEMORY] ^ format::mask(slot),
            None if slot < COLUMNS => LEAD_IN >> (7 - slot) & 1,
            None => {
                self.preamble_bits += 1;
                format::sequence(self.preamble_bits - 1)
            }
        });
    }
}
