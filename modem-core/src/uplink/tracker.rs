//! Follows one transmission through its symbols and sync fragments.
//!
//! Drift is followed from symbol to symbol by where the pulses' energy lies. Jumps and changes of polarity show
//! at the next fragment.

use super::fragment::{BEYOND_LOBE_SUM, Expected};
use super::history::{self, History};
use super::inputs::{Inputs, PLACES};
use super::probe::{self, Probe};
use crate::layout::{self, FIELDS, FRAGMENT_SAMPLES, SYNC_SAMPLES, TRACKING_RANGE};
use crate::sync::{Peak, Trace};
use crate::{Heard, Modulator, Time, VERSIONS};

/// At 1000 ppm, one robust fragment lies this many samples from where the one before puts it.
pub(super) const DRIFT: i32 = 6;
/// A fragment that has moved no further than this has only drifted. One further has slipped by a step of the pulse.
pub(super) const HARMLESS_MOVE: u16 = 2;
/// The frames of data that have arrived when a sync frame is reported.
const FIRST_DATA_FRAMES: usize = 5;
/// Data that is this many times as loud as the sync pulses has not come the same way.
const MUCH_LOUDER: u16 = 3;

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
    /// Where the sync frame would have ended, going by the latest timing.
    pub origin: Time,
    /// Whether the line negates every sample.
    pub inverted: bool,
}

/// What a sync fragment showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SyncCheck {
    /// It was not found.
    Failed,
    /// It was found.
    #[non_exhaustive]
    Passed {
        /// How many samples later than expected.
        moved: i16,
        /// Whether the polarity has changed.
        flipped: bool,
    },
}

impl SyncCheck {
    /// Whether the symbols were misread from some point before the fragment on. Drift moves it less.
    pub fn is_break(self) -> bool {
        self.has_jumped() || matches!(self, Self::Passed { flipped: true, .. })
    }

    pub(super) fn has_jumped(self) -> bool {
        matches!(self, Self::Passed { moved, .. } if moved.unsigned_abs() > HARMLESS_MOVE)
    }
}

/// One symbol of a transmission.
#[derive(Debug)]
pub struct Observed {
    /// Its redundancy version.
    pub version: usize,
    /// Its index in that version.
    pub index: usize,
    /// Its index in its field.
    pub in_field: usize,
    /// Whether it is its field's last.
    pub ends_field: bool,
    /// What the detector needs.
    pub inputs: Inputs,
}

/// Where a transmission lies.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Where its sync frame would have ended.
    pub origin: Time,
    pub inverted: bool,
}

pub(super) struct Tracker {
    modulator: Modulator,
    /// -1 on an inverted line.
    sign: i32,
    origin: Time,
    /// Counted through all versions.
    pub field: usize,
    symbol: usize,
    /// The height of the preamble's pulses, or zero if it was missed.
    pub height: u16,
    /// In a row.
    pub failed_checks: u8,
    /// Whether every fragment so far was in its place.
    pub is_steady: bool,
    /// Whether any has shown a break.
    pub has_broken: bool,
    may_be_on_lobe: bool,
    /// Whether it began with the timing known only to a frame or so, and the polarity not at all.
    pub is_rough: bool,
    pub probe: Probe,
}

impl Tracker {
    fn new(origin: Time, modulator: Modulator, inverted: bool, sync_level: u16) -> Self {
        let sign = if inverted { -1 } else { 1 };
        Self {
            modulator,
            sign,
            origin,
            field: 0,
            symbol: 0,
            height: 0,
            failed_checks: 0,
            is_steady: true,
            may_be_on_lobe: true,
            has_broken: false,
            is_rough: false,
            probe: Probe::new(sync_level),
        }
    }

    pub(super) fn from_sync_frame(heard: &Heard, history: &History) -> Self {
        let origin = heard.start.plus(SYNC_SAMPLES);
        let data = origin.plus(layout::frames(1));
        let data_samples = layout::frames(FIRST_DATA_FRAMES);
        let by_data = || history.modulator_by_data(data, data_samples);
        let modulator = history.modulator_by_tone(heard.start).unwrap_or_else(by_data);
        let level = first_level(heard.level, history.level(data, data_samples));
        Self { height: heard.height, ..Self::new(origin, modulator, heard.inverted, level) }
    }

    pub(super) fn from_tone(origin: Time, modulator: Modulator, history: &History) -> Self {
        let level = history.level(origin.plus(layout::frames(1)), layout::frames(FIRST_DATA_FRAMES));
        Self { is_rough: true, ..Self::new(origin, modulator, false, level) }
    }

    /// Takes `fragment` for the transmission's first, and goes back as far as the history does.
    pub(super) fn from_fragment(fragment: Peak, level: u16, history: &History, now: Time) -> Self {
        let field_end = fragment.end.plus(-FRAGMENT_SAMPLES);
        let data_samples = layout::frames(FIRST_DATA_FRAMES);
        let fast = Modulator::Fast.field(0);
        let modulator =
            history.modulator_by_data(field_end.plus(fast.start - fast.end), fast.end - fast.start);
        let field = modulator.field(0);
        let level = first_level(level, history.level(field_end.plus(-data_samples), data_samples));
        let mut tracker = Self::new(field_end.plus(-field.end), modulator, fragment.sum < 0, level);
        let forgotten =
            now.since(tracker.origin.plus(field.start)) - (history::SAMPLES - probe::LOOK_BACK) as i32;
        tracker.symbol = (forgotten.max(0) as usize).div_ceil(modulator.symbol_samples()).min(field.symbols);
        tracker
    }

    /// Whether pulses of this height are too weak to be this sender's: those of our own messages.
    pub(super) fn is_echo(&self, height: u16) -> bool {
        height < self.height / 2
    }

    /// Whether a fragment elsewhere should be believed instead, since none has been where the preamble put it.
    /// That may have been a SEND, cut short by the true sync frame. Or its modulator may have been misread,
    /// and a fast transmission's first fragment comes before a robust one's.
    pub(super) fn is_astray(&self) -> bool {
        (self.field > 0 || self.modulator == Modulator::Robust)
            && usize::from(self.failed_checks) == self.field
    }

    /// Whether the next check will find a fragment that ends at `end`.
    pub(super) fn expects(&self, end: Time) -> bool {
        end.since(self.fragment_due()).unsigned_abs() <= TRACKING_RANGE.unsigned_abs()
    }

    fn fragment_due(&self) -> Time {
        self.origin.plus(self.modulator.field(self.field).end + FRAGMENT_SAMPLES)
    }

    /// Goes on from where an aligner has found the transmission, and gives the samples by which that moves it.
    pub(super) fn rejoin(&mut self, place: Place) -> i32 {
        self.sign = if place.inverted { -1 } else { 1 };
        self.failed_checks = 0;
        place.origin.since(core::mem::replace(&mut self.origin, place.origin))
    }

    /// Whether the eighth version has ended by `now`.
    pub(super) fn is_finished(&self, now: Time) -> bool {
        now.since(self.origin) >= layout::frames(VERSIONS * self.modulator.version_frames())
    }

    pub(super) fn position(&self) -> Position {
        // After the last fragment, the last version is whole.
        let field = self.field.min(VERSIONS * FIELDS - 1);
        let symbol = if field < self.field { self.modulator.field(field).symbols } else { self.symbol };
        Position {
            modulator: self.modulator,
            version: (field / FIELDS) as u8,
            symbols: (self.modulator.field(field).first_symbol + symbol) as u16,
            origin: self.origin,
            inverted: self.sign < 0,
        }
    }

    /// The next symbol of this field, if its audio has arrived by `now`.
    #[inline(always)]
    pub(super) fn next_symbol(&mut self, history: &History, now: Time) -> Option<Observed> {
        let field = self.modulator.field(self.field);
        let samples = self.modulator.symbol_samples();
        let in_field = self.symbol;
        let left = field.symbols.saturating_sub(self.symbol) * samples;
        let start = self.origin.plus(field.end - left as i32);
        if left == 0 || now.since(start) < probe::needed(self.modulator, left) {
            return None;
        }
        let inputs = self.probe.measure(history, start, self.modulator, self.sign, left);
        self.origin = self.origin.plus(self.probe.take_drift());
        self.symbol += 1;
        let version = self.field / FIELDS;
        let index = field.first_symbol + in_field;
        Some(Observed { version, index, in_field, ends_field: left == samples, inputs })
    }

    /// After a field's last symbol: checks its fragment if that has arrived, and goes on to the next field.
    /// Our own preambles also match a fragment, so one that has moved must be louder than their `echo`.
    pub(super) fn check(&mut self, trace: &Trace, echo: Option<&Heard>) -> Option<SyncCheck> {
        let field = self.modulator.field(self.field);
        let due = self.fragment_due();
        if self.symbol < field.symbols || trace.end().since(due) < TRACKING_RANGE {
            return None;
        }
        self.field += 1;
        self.symbol = 0;

        let expected = Expected {
            end: due,
            sign: self.sign,
            step: self.modulator.symbol_samples() as i32 / PLACES as i32,
            may_be_on_lobe: self.may_be_on_lobe,
            was_missed: self.failed_checks > 0,
        };
        // A quarter above our own echo.
        let is_senders =
            |height| !self.is_echo(height) && echo.is_none_or(|echo| height / 5 > echo.height / 4);
        let Some(found) = expected.find(trace, &self.probe, is_senders) else {
            self.failed_checks += 1;
            self.is_steady = false;
            return Some(SyncCheck::Failed);
        };
        let moved = found.end.since(due);
        let flipped = found.sum.signum() != self.sign;
        self.failed_checks = 0;
        self.may_be_on_lobe &= found.sum.abs() < BEYOND_LOBE_SUM;
        self.probe.confirm_height();
        self.is_steady &= moved.abs() <= DRIFT;
        self.origin = self.origin.plus(moved);
        self.sign = found.sum.signum();
        let check = SyncCheck::Passed { moved: moved as i16, flipped };
        self.has_broken |= check.is_break();
        Some(check)
    }
}

/// As sent, the sync pulses and the data have about the same level. The pulses are the better guide, since
/// lost frames leave data quiet. But ADPCM follows no lone pulse, and leaves them 45 dB down.
fn first_level(sync_level: u16, data_level: u16) -> u16 {
    if data_level / MUCH_LOUDER > sync_level { data_level } else { sync_level }
}
