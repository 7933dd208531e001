//! From the slots of one burst to its text.

use crate::format::{self, CLOSING_IDLES, IDLE, OPENING, PERIOD, PREFIX, RESYNC_AT};
use crate::viterbi::Viterbi;

/// A slot of the stream is decoded this many slots after the line carried its number: the
/// interleaver's delay, and room for a resync to mend a slip.
const LAG: usize = OPENING + SLIP + 1;
/// The longest slip that costs no more than the octets before it.
pub(crate) const SLIP: usize = 15;
/// The line's slot, within the period, in which a resync sequence is complete.
pub(crate) const RESYNC_END: usize = OPENING - 1;
const MEMORY: usize = 192;
/// An octet is decided once this many more have come.
const DEPTH: usize = 3;
/// An octet with fewer tones than this among its 32 coded bits is a guess, and is dropped.
const LEAST_TONES: u8 = 10;
/// So many of those in a row end the burst: about 400 coded bits.
const LOST_OCTETS: u8 = 12;

/// What a [`Receiver`](crate::Receiver) reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heard {
    /// A burst has begun, or has been joined.
    Start,
    /// One character. CTM has no checksum, so it may be wrong.
    Character(char),
    /// The burst has ended.
    End,
}

pub(crate) struct Decoder {
    line: [i8; MEMORY],
    /// The line's next slot, kept below two periods.
    next: usize,
    coded: [i8; 4],
    /// Coded bits of the current octet, and how many of them had a tone.
    bits: (usize, u8),
    /// For the undecided octets, the newest lowest: whether each had enough tones.
    heard: u8,
    lost: u8,
    has_prefix: bool,
    viterbi: Viterbi,
}

impl Decoder {
    /// Begins after the preamble or, `is_joining`, after a resync sequence. `earlier(n)` is the slot
    /// `n` before the last.
    pub(crate) fn new(is_joining: bool, earlier: impl Fn(usize) -> i8) -> Self {
        let viterbi = if is_joining { Viterbi::ANY_STATE } else { Viterbi::STATE_ZERO };
        let mut decoder = Self {
            line: [0; MEMORY],
            next: 0,
            coded: [0; 4],
            bits: (0, 0),
            heard: 0,
            lost: 0,
            has_prefix: false,
            viterbi,
        };
        decoder.align(earlier);
        decoder
    }

    /// How many slots the decoder is from where a resync sequence ends.
    pub(crate) fn slip(&self) -> usize {
        let past = (self.next + PERIOD - 1 - RESYNC_END) % PERIOD;
        past.min(PERIOD - past)
    }

    /// Takes the last slot for the end of a resync sequence, which is where the preamble ends too.
    pub(crate) fn align(&mut self, earlier: impl Fn(usize) -> i8) {
        self.next = PERIOD + RESYNC_END + 1;
        (0..OPENING).for_each(|back| self.line[(self.next - 1 - back) % MEMORY] = earlier(back));
    }

    /// Takes the line's next slot. Says whether the burst goes on.
    pub(crate) fn push(&mut self, soft: i8, report: &mut impl FnMut(Heard)) -> bool {
        self.line[self.next % MEMORY] = soft;
        let slot = self.next + PERIOD - LAG;
        self.next = (self.next + 1) % (2 * PERIOD);
        if slot % PERIOD >= RESYNC_AT || format::is_mute(slot) {
            return true;
        }
        let soft = self.line[(slot + format::delay(slot)) % MEMORY];
        self.coded[self.bits.0 % 4] = if format::mask(slot) == 1 { -soft } else { soft };
        self.bits = (self.bits.0 + 1, self.bits.1 + u8::from(soft != 0));
        if self.bits.0.is_multiple_of(4) {
            self.viterbi.step(self.coded);
        }
        self.bits.0 < 32 || self.end_octet(report)
    }

    fn end_octet(&mut self, report: &mut impl FnMut(Heard)) -> bool {
        let is_heard = core::mem::take(&mut self.bits).1 >= LEAST_TONES;
        self.heard = self.heard << 1 | u8::from(is_heard);
        self.lost = if is_heard { 0 } else { self.lost + 1 };
        self.decide(report);
        let is_closed = self.viterbi.octets().ends_with(&[IDLE; CLOSING_IDLES as usize]);
        !is_closed && self.lost < LOST_OCTETS
    }

    fn decide(&mut self, report: &mut impl FnMut(Heard)) {
        let octet = self.viterbi.octets()[7 - DEPTH];
        let has_prefix = core::mem::take(&mut self.has_prefix);
        match octet {
            _ if self.heard >> DEPTH & 1 == 0 => {}
            IDLE => {}
            PREFIX if !has_prefix => self.has_prefix = true,
            PREFIX.. if !has_prefix => {}
            _ => report(Heard::Character(octet.into())),
        }
    }
}
