//! Follows one transmission through its symbols and sync fragments.

use super::detector::Detector;
use super::history::History;
use crate::layout::{FIELDS, FRAGMENT_SAMPLES};
use crate::sync::Trace;
use crate::waveform::FRAGMENT_PULSES;
use crate::{FRAME_SAMPLES, Modulator, Time, VERSIONS};

/// Sync is tracked over this many samples either way.
const TRACKING_RANGE: i32 = 240;
/// A fragment's least sum where it is expected: 3.5 deviations of noise.
const IN_PLACE_SUM: i32 = 36;
/// Its least sum anywhere else in the range: 5 deviations.
const MOVED_SUM: i32 = 52;

/// How far a transmission has been received.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The modulator in use.
    pub modulator: Modulator,
    /// The redundancy version being received, 0 to 7.
    pub version: u8,
    /// Symbols received of that version, up to 460.
    pub symbols: u16,
}

/// What the tracker found next.
pub(super) enum Step {
    /// A symbol, by its version and its index in that version.
    Symbol { version: usize, index: usize, soft: [i8; 3], ends_field: bool },
    /// A sync check: how far the fragment was from its place, if it was found.
    Check(Option<i32>),
}

pub(super) struct Tracker {
    modulator: Modulator,
    /// -1 on an inverted line.
    sign: i32,
    /// Where the sync frame ended, going by the latest timing.
    origin: Time,
    /// Counted through all versions.
    field: usize,
    symbol: usize,
    detector: Detector,
}

impl Tracker {
    pub(super) fn new(origin: Time, modulator: Modulator, inverted: bool) -> Self {
        Self {
            modulator,
            sign: if inverted { -1 } else { 1 },
            origin,
            field: 0,
            symbol: 0,
            detector: Detector::default(),
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.field >= VERSIONS * FIELDS
    }

    pub(super) fn position(&self) -> Position {
        let symbols = (self.modulator.field(self.field).first_symbol + self.symbol) as u16;
        Position { modulator: self.modulator, version: (self.field / FIELDS) as u8, symbols }
    }

    /// Moves on by one symbol or fragment, if the audio for it has arrived.
    pub(super) fn step(&mut self, history: &History, trace: &Trace) -> Option<Step> {
        let field = self.modulator.field(self.field);
        if self.symbol == field.symbols {
            let due = self.origin.plus(field.end + FRAGMENT_SAMPLES);
            return (trace.end().since(due) >= TRACKING_RANGE).then(|| Step::Check(self.check(trace, due)));
        }
        let samples = self.modulator.symbol_samples();
        let start = self.origin.plus(field.start + (self.symbol * samples) as i32);
        if trace.now().since(start) < samples as i32 {
            return None;
        }
        let soft = self.detector.soft_bits(history, start, self.modulator, self.sign);
        let index = field.first_symbol + self.symbol;
        self.symbol += 1;
        Some(Step::Symbol {
            version: self.field / FIELDS,
            index,
            soft,
            ends_field: self.symbol == field.symbols,
        })
    }

    fn check(&mut self, trace: &Trace, due: Time) -> Option<i32> {
        (self.field, self.symbol) = (self.field + 1, 0);
        let in_place = self.sign * trace.correlate(due, FRAGMENT_PULSES);
        // Noise must not move good timing, so another place has to be clearly better.
        let least = MOVED_SUM.max(in_place + in_place / 4);
        let blocks = (1 - TRACKING_RANGE..TRACKING_RANGE).step_by(FRAME_SAMPLES);
        let peaks = blocks.filter_map(|offset| trace.search(due.plus(offset), FRAGMENT_PULSES, least));
        let Some(peak) = peaks.max_by_key(|peak| peak.sum.abs()) else {
            return (in_place >= IN_PLACE_SUM).then_some(0);
        };
        let moved = peak.end.since(due);
        (self.origin, self.sign) = (self.origin.plus(moved), peak.sum.signum());
        Some(moved)
    }
}
