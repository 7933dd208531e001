//! Tells whether the transmission that has been decoded is still going on.
//!
//! Its sync fragments keep their places, also past version 7. Only a fragment near the next place
//! counts, and only one of about the sender's height, which speech and our own echo do not have.
//! Lost frames can spoil one, so after a good one, data at an unchanged level stands in for the next.

use super::fragment::{DRIFT_PENALTY, FOUND_AGAIN_SUM, IN_PLACE_SUM, search_around};
use super::history::History;
use super::tracker::{DRIFT, Position, Tracker};
use crate::layout::{self, FIELDS, FRAGMENT_SAMPLES, TRACKING_RANGE};
use crate::sync::{Peak, Trace};
use crate::waveform::FRAGMENT_PULSES;
use crate::{Heard, Modulator, Time};

/// As many frames of data as the trace still holds when the fragment after them is checked.
const DATA_FRAMES: usize = 4;
/// Fragments missed in a row after which another sender could have taken this one's place unseen.
const MISSED_FRAGMENTS: u8 = 8;

pub(super) struct Sender {
    modulator: Modulator,
    /// Where the next fragment should end.
    due: Time,
    /// The field before that fragment, counted within its version.
    field: u8,
    /// The height of the preamble's pulses, or zero if it was missed.
    height: u16,
    /// The level of the data before the last fragment, if that was found.
    data_level: Option<u32>,
    missed: u8,
    is_steady: bool,
}

impl Sender {
    /// Takes over from the tracker that has brought the MSD.
    pub(super) fn after(tracker: &Tracker) -> Self {
        let Position { modulator, origin, .. } = tracker.position();
        let due = origin.plus(modulator.field(tracker.field).end + FRAGMENT_SAMPLES);
        Self {
            modulator,
            due,
            field: (tracker.field % FIELDS) as u8,
            height: tracker.height,
            data_level: None,
            missed: 0,
            is_steady: tracker.is_steady,
        }
    }

    pub(super) fn is_gone(&self) -> bool {
        self.missed >= MISSED_FRAGMENTS
    }

    /// Whether the next fragment can be counted on within 24 frames.
    pub(super) fn is_prompt(&self) -> bool {
        self.is_steady && self.modulator == Modulator::Fast
    }

    /// Whether `heard` is a SEND or a sync frame of the vehicle's.
    pub(super) fn begins_anew(&self, heard: &Heard, echo: Option<&Heard>, history: &History) -> bool {
        let is_vehicles = self.is_loud_enough(heard.height, echo)
            && !echo.is_some_and(|echo| echo.is_in_step_with(heard.start));
        heard.is_send() || (is_vehicles && (heard.sure_preamble || history.has_tone(heard.start)))
    }

    /// Whether pulses of this height can be the vehicle's, even with frames lost, and not our `echo`.
    fn is_loud_enough(&self, height: u16, echo: Option<&Heard>) -> bool {
        match echo {
            // A codec can make the echo's height too low, so the sender's own counts for more.
            Some(echo) => echo.is_echo_far_below(height) && height >= self.height / 2,
            None => height >= self.height / 4,
        }
    }

    /// Looks for the next fragment, once it has had time to arrive. Says whether it is there.
    pub(super) fn check(&mut self, trace: &Trace, echo: Option<&Heard>) -> bool {
        if trace.end().since(self.due) < TRACKING_RANGE {
            return false;
        }
        let in_place = (-DRIFT..=DRIFT)
            .map(|offset| self.due.plus(offset))
            .map(|end| Peak { end, sum: trace.correlate(end, FRAGMENT_PULSES) })
            .filter(|peak| peak.sum.abs() >= IN_PLACE_SUM + DRIFT_PENALTY * peak.end.since(self.due).abs())
            .max_by_key(|peak| peak.sum.abs());
        // Noise must not move good timing, so another place has to be clearly better.
        let least = in_place.map_or(FOUND_AGAIN_SUM, |peak| 2 * peak.sum.abs());
        let is_senders = |peak: &Peak| self.is_loud_enough(trace.height(*peak, FRAGMENT_PULSES), echo);
        let moved = search_around(trace, self.due, least).map(|found| found.0);
        let found = moved.filter(is_senders).or(in_place.filter(is_senders));
        let is_spoilt = self.keeps_its_level(trace) && self.is_loud_enough(self.height, echo);
        self.is_steady &= in_place.is_some() || (is_spoilt && found.is_none());
        self.data_level = found.map(|_| self.data_levels(trace).iter().sum::<u32>() / DATA_FRAMES as u32);

        let field = usize::from(self.field);
        let spacing = self.modulator.field(field + 1).end - self.modulator.field(field).end;
        self.due = found.map_or(self.due, |peak| peak.end).plus(spacing);
        self.field = ((field + 1) % FIELDS) as u8;
        self.missed = if found.is_some() { 0 } else { self.missed.saturating_add(1) };
        found.is_some() || is_spoilt
    }

    /// The levels of the last frames of data before the fragment that is due.
    fn data_levels(&self, trace: &Trace) -> [u32; DATA_FRAMES] {
        let field_end = self.due.plus(-FRAGMENT_SAMPLES);
        core::array::from_fn(|back| trace.level(field_end.plus(-layout::frames(back + 1))))
    }

    /// Whether the data is as loud as before the last fragment, and the signal goes on into this one.
    fn keeps_its_level(&self, trace: &Trace) -> bool {
        let in_fragment = trace.level(self.due.plus(layout::frames(1) - FRAGMENT_SAMPLES));
        self.data_level.is_some_and(|before| {
            let is_alike = |&level: &u32| 3 * level > 2 * before && 2 * level < 3 * before;
            self.data_levels(trace).iter().all(is_alike) && 2 * in_fragment > before
        })
    }
}
