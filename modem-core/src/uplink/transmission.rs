//! One transmission while it is being received: its symbols go to the HARQ buffers, and its fragments confirm it.

use super::attempt::Attempt;
use super::harq::Harq;
use super::history::History;
use super::reception::Reception;
use super::tracker::{SyncCheck, Tracker};
use super::{detector, soft};
use crate::layout::{FIELDS, SYMBOL_BITS};
use crate::simd::{Kernel, Simd};
use crate::sync::Trace;
use crate::{Heard, Kernels, Tables, Time, Timing};

/// Failed sync checks in a row that end a reception (TS 26.268).
const FAILED_CHECKS: u8 = 4;

/// Why the receiver believes in a transmission.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    /// A fragment alone.
    Fragment,
    /// A preamble with no reliable word and no evident data after it.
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

/// What a transmission is read from and with.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub tables: Tables<'a>,
    pub kernels: Kernels,
    pub timing: Timing,
    pub history: &'a History,
    pub trace: &'a Trace,
    pub echo: Option<&'a Heard>,
}

pub(super) struct Transmission {
    pub tracker: Tracker,
    pub evidence: Evidence,
}

impl Transmission {
    /// Takes all that has arrived, and sets `reception.msd` or `reception.failed` if that ends the transmission.
    pub(super) fn follow(&mut self, line: Line, harq: &mut Harq, reception: &mut Reception) {
        while !self.has_ended(line.trace.now()) {
            self.read_symbols(line, harq, reception);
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
    fn read_symbols(&mut self, line: Line, harq: &mut Harq, reception: &mut Reception) {
        let before = self.tracker.position();
        let ends_field = line.kernels.run(Demodulate { tracker: &mut self.tracker, line, harq, reception });
        let is_due = match line.timing {
            // After all of version 0, and then after each data field.
            Timing::Standard => ends_field && self.tracker.field >= FIELDS - 1,
            Timing::Eager => self.tracker.position().symbols != before.symbols,
        };
        if is_due {
            let attempt = Attempt { tables: line.tables, kernels: line.kernels, timing: line.timing };
            reception.msd = harq.decode(attempt, ends_field);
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
