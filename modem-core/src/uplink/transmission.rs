//! One transmission while it is being received: its symbols go to the HARQ buffers, and its fragments confirm it.

use super::aligner::Aligner;
use super::harq::Harq;
use super::line::Line;
use super::preamble::SyncFrame;
use super::reception::Reception;
use super::tracker::{SyncCheck, Tracker};
use super::{detector, soft};
use crate::layout::{FIELDS, LONGEST_JUMP, SYMBOL_BITS};
use crate::simd::{Kernel, Simd};
use crate::{Tables, Time, Timing};

/// Failed sync checks in a row that end a reception (TS 26.268).
const FAILED_CHECKS: u8 = 4;

/// Why the receiver believes in a transmission.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    /// A fragment alone.
    Fragment,
    /// A preamble with no reliable word and no evident data after it, or a tone with data but no preamble.
    Preamble,
    /// A preamble with data or a fragment after it.
    Firm,
}

impl Evidence {
    /// The failed sync checks in a row that disprove it.
    fn patience(self) -> u8 {
        match self {
            Self::Fragment => 1,
            Self::Preamble => 2,
            Self::Firm => FAILED_CHECKS,
        }
    }
}

pub(super) struct Transmission {
    pub tracker: Tracker,
    evidence: Evidence,
    /// Whether an aligner is certain where it lies, whatever the sync checks say.
    is_aligned: bool,
}

impl Transmission {
    pub(super) fn new(tracker: Tracker, evidence: Evidence) -> Self {
        Self { tracker, evidence, is_aligned: false }
    }

    /// To displace a firm transmission, a sync frame must be beyond doubt, and too loud for an echo.
    pub(super) fn gives_way_to(&self, sync: SyncFrame) -> bool {
        let is_loud = self.tracker.failed_checks > 1 || !self.tracker.is_echo(sync.heard.height);
        // Invented audio can repeat a fragment's pulses until they look like either half of a sync frame, but no louder.
        let is_protected = self.is_aligned && sync.heard.height / 2 <= self.tracker.height;
        let halves = u8::from(sync.has_tone) + u8::from(sync.heard.sure_preamble);
        (self.evidence != Evidence::Firm && !is_protected) || (is_loud && halves > u8::from(is_protected))
    }

    /// Whether a SEND that comes now shows that it was only a SEND, whose word was lost or had moved.
    pub(super) fn may_be_send(&self, timing: Timing) -> bool {
        let was_unconfirmed = self.evidence == Evidence::Preamble && !self.is_aligned;
        // A jump fills the silence before the word, as data would.
        was_unconfirmed || (timing == Timing::Eager && self.tracker.field == 0)
    }

    /// Whether `other` has only found the same sync frame again.
    pub(super) fn began_with(&self, other: &Tracker) -> bool {
        other.position().origin.since(self.tracker.position().origin).abs() <= LONGEST_JUMP
    }

    /// Whether a fragment elsewhere should be believed instead.
    pub(super) fn is_astray(&self) -> bool {
        self.tracker.is_astray() && !self.is_aligned
    }

    /// Takes all that has arrived, and sets `reception.msd` or `reception.failed` if that ends the transmission.
    pub(super) fn follow(
        &mut self,
        line: Line,
        harq: &mut Harq,
        aligner: Option<&mut Aligner>,
        crc_trials: &mut u16,
        reception: &mut Reception,
    ) {
        self.track(line, harq, crc_trials, reception);
        self.is_aligned = false;
        let Some(aligner) = aligner else { return };
        reception.msd = reception.msd.or_else(|| aligner.follow(line, &self.tracker, harq, crc_trials));
        reception.failed &= reception.msd.is_none();

        // The aligner is blind to the level, and would follow our own preambles as it does fragments.
        let may_be_echo = line.echo.is_some_and(|echo| !echo.is_echo_far_below(self.tracker.height));
        let Some(place) = aligner.certain_place().filter(|_| !may_be_echo) else { return };
        self.is_aligned = true;
        // While the tracker finds its fragments it is left alone, so that a wrong path cannot spoil its soft bits.
        if self.tracker.failed_checks > 0 || reception.failed || reception.msd.is_some() {
            reception.realigned = self.tracker.rejoin(place);
            reception.failed &= self.tracker.is_finished(line.trace.now());
        }
    }

    fn track(&mut self, line: Line, harq: &mut Harq, crc_trials: &mut u16, reception: &mut Reception) {
        while !self.has_ended(line.trace.now()) {
            self.read_symbols(line, harq, crc_trials, reception);
            if reception.msd.is_some() {
                return;
            }
            let field = self.tracker.field;
            let Some(check) = self.tracker.check(line.trace, line.echo) else { return };
            reception.check = Some(check);
            if !self.weigh(check) {
                break;
            }
            if check.is_break() {
                self.repair(field, check, line.tables, harq);
            }
            // Even versions hold the whole block.
            if self.tracker.field.is_multiple_of(2 * FIELDS) {
                harq.start_afresh_if_stuck();
            }
        }
        reception.failed = true;
    }

    fn has_ended(&self, now: Time) -> bool {
        self.tracker.failed_checks >= self.evidence.patience() || self.tracker.is_finished(now)
    }

    /// Demodulates up to the field's end, and decodes if that is due.
    fn read_symbols(&mut self, line: Line, harq: &mut Harq, crc_trials: &mut u16, reception: &mut Reception) {
        let before = self.tracker.position();
        let ends_field = line.kernels.run(Demodulate { tracker: &mut self.tracker, line, harq, reception });
        let is_due = match line.timing {
            // After all of version 0, and then after each data field.
            Timing::Standard => ends_field && self.tracker.field >= FIELDS - 1,
            Timing::Eager => self.tracker.position().symbols != before.symbols,
        };
        if is_due {
            reception.msd = harq.decode(line.attempt(), ends_field, crc_trials);
        }
    }

    /// Adds a sync check to the evidence. Says whether the transmission is still believed in.
    fn weigh(&mut self, check: SyncCheck) -> bool {
        match self.evidence {
            Evidence::Preamble if check != SyncCheck::Failed && !check.has_jumped() => {
                self.evidence = Evidence::Firm
            }
            // By jumping twice it has only caught on to the fragments of a transmission that began elsewhere.
            Evidence::Preamble if check.has_jumped() && self.tracker.field > 1 => return false,
            // The fragments are not spaced as from the first.
            Evidence::Fragment if check.is_break() => return false,
            Evidence::Fragment | Evidence::Preamble | Evidence::Firm => {}
        }
        true
    }

    /// The timing or the polarity broke within this field, which is counted through all versions.
    fn repair(&self, index: usize, check: SyncCheck, tables: Tables, harq: &mut Harq) {
        let field = self.tracker.position().modulator.field(index);
        let places = |symbol| tables.symbol_bits(index / FIELDS, field.first_symbol + symbol);
        harq.repair_field(tables, check.has_jumped(), field.symbols, places);
    }
}

/// Demodulates the symbols that have arrived. Says whether that ends a field.
struct Demodulate<'a> {
    tracker: &'a mut Tracker,
    line: Line<'a>,
    harq: &'a mut Harq,
    reception: &'a mut Reception,
}

impl Kernel for Demodulate<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, s: S) -> bool {
        let Line { tables, history, trace, .. } = self.line;
        let modulator = self.tracker.position().modulator;
        while let Some(symbol) = self.tracker.next_symbol(history, trace.now()) {
            let likelihoods = detector::detect(s, modulator, &symbol.inputs);
            let places = tables.symbol_bits(symbol.version, symbol.index);
            let soft = self.harq.add(tables, places, symbol.in_field, &likelihoods);
            self.reception.code_bits += SYMBOL_BITS as u16;
            self.reception.information += soft.into_iter().map(soft::information).sum::<u32>();
            if symbol.ends_field {
                return true;
            }
        }
        false
    }
}
