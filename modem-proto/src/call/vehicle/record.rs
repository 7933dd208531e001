//! The vehicle's latest MSD, and what must stay the same or count on throughout an incident.

use super::types::Trigger;
use crate::call::timer::{Millis, SECOND, Timer};
use modem_core::Msd;
use modem_msd::decode;

/// An MSD that was set no longer than this before the trigger has the incident's time.
const JUST_BEFORE: Millis = 2 * SECOND;
/// So has one that is set within this time after it, and it goes first.
const JUST_AFTER: Millis = SECOND / 2;
/// The number of a call's first MSD (EN 15722).
const FIRST_MESSAGE_ID: u8 = 1;

/// What every MSD of one incident has in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Incident {
    trigger: Trigger,
    timestamp: Option<u32>,
    /// Until then the timestamp is unknown, or that of an old MSD, and the next one set replaces it.
    is_time_held: bool,
    first_id: u8,
    /// MSDs begun since the eCall connected.
    sent: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Latest {
    bytes: Msd,
    message_id: u8,
    timestamp: Option<u32>,
    /// Runs from the first reading of the clock after the MSD was set.
    freshness: Option<Timer>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Record {
    latest: Option<Latest>,
    incident: Incident,
    /// What a call-back is about if this incident is cancelled.
    earlier: Incident,
    just_after: Timer,
}

impl Record {
    pub(super) const EMPTY: Self = {
        let none = Incident {
            trigger: Trigger::Manual,
            timestamp: None,
            is_time_held: false,
            first_id: FIRST_MESSAGE_ID,
            sent: 0,
        };
        Self { latest: None, incident: none, earlier: none, just_after: Timer::EXPIRED }
    };

    pub(super) fn has_msd(&self) -> bool {
        self.latest.is_some()
    }

    pub(super) fn trigger(&self) -> Trigger {
        self.incident.trigger
    }

    pub(super) fn advance(&mut self, elapsed: Millis) {
        self.just_after = self.just_after.after(elapsed);
        if let Some(Latest { freshness, .. }) = &mut self.latest {
            *freshness = Some(freshness.map_or(Timer(JUST_BEFORE), |timer| timer.after(elapsed)));
        }
    }

    /// Says whether this has changed the incident's time.
    pub(super) fn set(&mut self, bytes: Msd) -> bool {
        let stamp = decode(&bytes).ok().map(|decoded| decoded.stamp());
        self.latest = Some(Latest {
            bytes,
            message_id: stamp.map_or(FIRST_MESSAGE_ID, |stamp| stamp.message_id),
            timestamp: stamp.and_then(|stamp| stamp.timestamp),
            freshness: None,
        });
        let before = self.incident.timestamp;
        if !self.incident.is_time_held || !self.just_after.has_expired() {
            self.adopt_latest();
        }
        self.incident.timestamp != before
    }

    /// An incident in a call of its own counts its MSDs afresh. One during an eCall counts on.
    pub(super) fn begin_incident(&mut self, trigger: Trigger, is_during_ecall: bool) {
        self.earlier = if trigger == Trigger::Manual { self.incident } else { Self::EMPTY.incident };
        self.incident.trigger = trigger;
        self.incident.timestamp = None;
        self.incident.is_time_held = false;
        if !is_during_ecall {
            self.count_afresh();
        }
        self.adopt_latest();
        self.just_after = Timer(JUST_AFTER);
    }

    pub(super) fn cancel_incident(&mut self) {
        self.incident = self.earlier;
        self.just_after = Timer::EXPIRED;
    }

    pub(super) fn count_afresh(&mut self) {
        self.incident.sent = 0;
    }

    /// Gives the number of the MSD that begins.
    pub(super) fn begin_msd(&mut self) -> u8 {
        self.incident.sent = self.incident.sent.saturating_add(1);
        self.message_id()
    }

    /// A time that a call centre has been told stays as it is.
    pub(super) fn hold_time(&mut self) {
        self.incident.is_time_held = self.incident.timestamp.is_some();
    }

    /// The MSD to send now. Bytes that are no valid MSD go as they are: they may still tell something.
    pub(super) fn stamped(&self) -> Option<Msd> {
        let mut msd = self.latest.as_ref()?.bytes;
        if let Ok(decoded) = decode(&msd) {
            let mut stamp = decoded.stamp();
            stamp.message_id = self.message_id();
            stamp.automatic = self.incident.trigger == Trigger::Automatic;
            stamp.timestamp = self.incident.timestamp;
            decoded.restamp(&mut msd, stamp);
        }
        Some(msd)
    }

    fn message_id(&self) -> u8 {
        self.incident.first_id.wrapping_add(self.incident.sent.saturating_sub(1))
    }

    fn adopt_latest(&mut self) {
        let Some(latest) = &self.latest else { return };
        if self.incident.sent == 0 {
            self.incident.first_id = latest.message_id;
        }
        if latest.timestamp.is_some() {
            self.incident.timestamp = latest.timestamp;
            self.incident.is_time_held = latest.freshness != Some(Timer::EXPIRED);
        }
    }
}
