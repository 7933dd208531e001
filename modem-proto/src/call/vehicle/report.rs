//! What the vehicle reports: its latest MSD, and what must stay the same or count on throughout an incident.
//!
//! What is forgotten must be overwritten, so nothing of an incident is kept in an `Option`.

use super::types::Trigger;
use crate::call::timer::{HOUR, MINUTE, Millis, SECOND, Timer};
use modem_core::{MSD_BYTES, Msd, pad_msd};
use modem_msd::{Stamp, decode};

/// An MSD that was set no longer than this before the trigger has the incident's time.
const JUST_BEFORE: Millis = 2 * SECOND;
/// So has one that is set within this time after it, and it goes first.
const JUST_AFTER: Millis = SECOND / 2;
/// The most seconds between the times of those two.
const SAME_MOMENT: u32 = (JUST_BEFORE + JUST_AFTER).div_ceil(SECOND);
/// A time that comes later than this is dated back. Until then it may be the host's own time of the crash.
const LATE: Millis = 10 * SECOND;
/// No record of an eCall may be left 13 h after it began (Regulation (EU) 2017/79 Annex VIII Part II).
pub(super) const RETENTION: Millis = 13 * HOUR - 5 * MINUTE;
/// The number of an incident's first MSD (EN 15722).
const FIRST_MESSAGE_ID: u8 = 1;
/// As on the wire.
const UNKNOWN_TIME: u32 = 0;

/// An MSD as the vehicle sends it, without padding.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StampedMsd {
    pub(super) padded: Msd,
    length: u8,
}

impl StampedMsd {
    const NONE: Self = Self { padded: [0; MSD_BYTES], length: 0 };

    /// `None` if the bytes are too many.
    pub(super) fn new(bytes: &[u8]) -> Option<Self> {
        Some(Self { padded: pad_msd(bytes)?, length: bytes.len() as u8 })
    }

    /// Bytes that are no valid MSD stay as they are: they may still tell something.
    fn restamped(mut self, change: impl FnOnce(&mut Stamp)) -> Self {
        if let Ok(decoded) = decode(&self.padded) {
            let mut stamp = decoded.stamp();
            change(&mut stamp);
            decoded.restamp(&mut self.padded, stamp);
            if decoded.warnings().next().is_none() {
                self.length = self.length.min(decoded.length as u8);
            }
        }
        self
    }
}

impl core::ops::Deref for StampedMsd {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.padded.get(..self.length.into()).unwrap_or(&self.padded)
    }
}

/// What every MSD of one incident has in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Incident {
    pub trigger: Trigger,
    /// Until it is forgotten.
    pub retention: Timer,
    pub timestamp: u32,
    /// Until then the timestamp is unknown, or that of an old MSD, and the next one set replaces it.
    pub is_time_held: bool,
    pub first_id: u8,
    /// MSDs begun.
    pub sent: u8,
    /// As far as a call centre is known to have counted. Another call, or another bearer, counts on from here.
    pub received: u8,
}

impl Incident {
    const NONE: Self = Self {
        trigger: Trigger::Manual,
        retention: Timer::EXPIRED,
        timestamp: UNKNOWN_TIME,
        is_time_held: false,
        first_id: FIRST_MESSAGE_ID,
        sent: 0,
        received: 0,
    };

    pub(super) fn exists(&self) -> bool {
        !self.retention.has_expired()
    }

    pub(super) fn age(&self) -> Millis {
        RETENTION.saturating_sub(self.retention.0)
    }

    fn advance(&mut self, elapsed: Millis) {
        if self.exists() {
            self.retention = self.retention.after(elapsed);
            if !self.exists() {
                *self = Self::NONE;
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Latest {
    is_set: bool,
    msd: StampedMsd,
    message_id: u8,
    timestamp: u32,
    /// Runs from the first reading of the clock after the MSD was set.
    freshness: Option<Timer>,
    /// Runs if it belongs to an incident.
    retention: Timer,
    /// Whether it comes from a stored record.
    is_restored: bool,
}

impl Latest {
    const NONE: Self = Self {
        is_set: false,
        msd: StampedMsd::NONE,
        message_id: FIRST_MESSAGE_ID,
        timestamp: UNKNOWN_TIME,
        freshness: None,
        retention: Timer::EXPIRED,
        is_restored: false,
    };

    /// Keeps only what describes the vehicle. A host that sets its MSD on request then still gets that request.
    #[inline(never)]
    fn forget_incident(&mut self) {
        let bare = decode(&self.msd).ok().and_then(|decoded| {
            let mut bare = modem_msd::Msd::new(decoded.msd.vin);
            bare.version = decoded.msd.version;
            bare.vehicle_class = decoded.msd.vehicle_class;
            bare.propulsion = decoded.msd.propulsion;
            bare.test_call = decoded.msd.test_call;
            StampedMsd::new(&bare.encode().ok()?)
        });
        *self = Self::NONE;
        if let Some(bare) = bare {
            self.is_set = true;
            self.msd = bare;
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Report {
    latest: Latest,
    pub incident: Incident,
    /// What a call-back is about if this incident is cancelled, or was only a test.
    pub earlier: Incident,
    just_after: Timer,
    /// Whether an MSD has begun while `just_after` runs. The count cannot tell: it goes on from an earlier crash.
    has_begun_just_after: bool,
}

impl Report {
    pub(super) const EMPTY: Self = Self {
        latest: Latest::NONE,
        incident: Incident::NONE,
        earlier: Incident::NONE,
        just_after: Timer::EXPIRED,
        has_begun_just_after: false,
    };

    pub(super) fn has_msd(&self) -> bool {
        self.latest.is_set
    }

    pub(super) fn trigger(&self) -> Trigger {
        self.incident.trigger
    }

    pub(super) fn advance(&mut self, elapsed: Millis) {
        self.just_after = self.just_after.after(elapsed);
        self.has_begun_just_after &= !self.just_after.has_expired();
        self.incident.advance(elapsed);
        self.earlier.advance(elapsed);
        let latest = &mut self.latest;
        latest.freshness = Some(latest.freshness.map_or(Timer(JUST_BEFORE), |timer| timer.after(elapsed)));
        if !latest.retention.has_expired() {
            latest.retention = latest.retention.after(elapsed);
            if latest.retention.has_expired() {
                latest.forget_incident();
            }
        }
    }

    pub(super) fn forget(&mut self) {
        self.incident = Incident::NONE;
        self.earlier = Incident::NONE;
        if !self.latest.retention.has_expired() {
            self.latest.forget_incident();
        }
    }

    /// Says whether this has changed the incident's time.
    pub(super) fn set(&mut self, msd: StampedMsd, is_in_session: bool) -> bool {
        let decoded = decode(&msd.padded);
        let content = decoded.as_ref().ok().map(|decoded| &decoded.msd);
        // After a reset the receiver needs time to find the position again.
        if !self.latest.is_restored || content.is_some_and(|msd| msd.position.is_some()) {
            self.latest.msd = msd;
            self.latest.is_restored = false;
            self.latest.retention = if is_in_session { self.incident.retention } else { Timer::EXPIRED };
        }
        self.latest.is_set = true;
        self.latest.message_id = content.map_or(0, |msd| msd.message_id).max(FIRST_MESSAGE_ID);
        self.latest.timestamp = content.and_then(|msd| msd.timestamp).unwrap_or(UNKNOWN_TIME);
        self.latest.freshness = None;
        let before = self.incident.timestamp;
        // The host's clock has only ticked on, which is no reason to take back an MSD that has left.
        let has_left = self.has_begun_just_after && self.incident.sent > 0;
        let is_same_moment = has_left && self.latest.timestamp.abs_diff(before) <= SAME_MOMENT;
        let may_correct = !self.just_after.has_expired() && !is_same_moment;
        if self.incident.exists() && (!self.incident.is_time_held || may_correct) {
            self.adopt_latest();
        }
        self.incident.timestamp != before
    }

    /// The MSD to store with the incident.
    pub(super) fn msd_of_incident(&self) -> &[u8] {
        if self.incident.exists() { &self.latest.msd } else { &[] }
    }

    /// Takes a stored MSD, unless the host has set one with a position since the reset.
    pub(super) fn restore(&mut self, stored: StampedMsd) {
        let has_position = |msd: &StampedMsd| decode(msd).is_ok_and(|decoded| decoded.msd.position.is_some());
        if !stored.is_empty()
            && (!self.latest.is_set || (has_position(&stored) && !has_position(&self.latest.msd)))
        {
            // Only a crashed vehicle is sure to have stayed where it was.
            let has_crashed = self.incident.trigger == Trigger::Automatic;
            self.latest.is_restored = has_position(&stored);
            self.latest.msd = stored.restamped(|stamp| stamp.position_trusted &= has_crashed);
            self.latest.is_set = true;
        }
        self.latest.retention = self.incident.retention;
    }

    /// An incident in a call of its own counts its MSDs afresh. One during an eCall counts on.
    pub(super) fn begin_incident(&mut self, trigger: Trigger, is_during_ecall: bool, keeps_earlier: bool) {
        let before = self.incident;
        self.earlier = if keeps_earlier { before } else { Incident::NONE };
        self.incident = Incident {
            trigger,
            retention: Timer(RETENTION),
            timestamp: UNKNOWN_TIME,
            is_time_held: false,
            ..if is_during_ecall { before } else { Incident::NONE }
        };
        self.latest.retention = self.incident.retention;
        self.adopt_latest();
        self.just_after = Timer(JUST_AFTER);
        self.has_begun_just_after = false;
    }

    pub(super) fn return_to_earlier(&mut self) {
        self.incident = core::mem::replace(&mut self.earlier, Incident::NONE);
        self.just_after = Timer::EXPIRED;
    }

    /// An MSD that no call centre is known to have had gives its number back.
    pub(super) fn count_from_received(&mut self) {
        self.incident.sent = self.incident.received;
    }

    /// Gives the number of the MSD that begins.
    pub(super) fn begin_msd(&mut self) -> u8 {
        self.incident.sent = self.incident.sent.saturating_add(1);
        self.has_begun_just_after = !self.just_after.has_expired();
        self.message_id()
    }

    pub(super) fn count_as_received(&mut self, count: u8) {
        self.incident.received = self.incident.received.max(count);
    }

    /// A time that a call centre has been told stays as it is.
    pub(super) fn hold_time(&mut self) {
        self.incident.is_time_held = self.incident.timestamp != UNKNOWN_TIME;
    }

    /// The MSD to send now.
    pub(super) fn stamped(&self) -> Option<StampedMsd> {
        self.stamped_as(self.message_id())
    }

    pub(super) fn stamped_as(&self, number: u8) -> Option<StampedMsd> {
        let Incident { trigger, timestamp, .. } = self.incident;
        let msd = self.latest.is_set.then(|| self.latest.msd.clone())?;
        Some(msd.restamped(|stamp| {
            stamp.message_id = number;
            if self.incident.exists() {
                stamp.timestamp = (timestamp != UNKNOWN_TIME).then_some(timestamp);
                // A test may be of either kind, as the host has it.
                if trigger == Trigger::Test {
                    stamp.test_call = true;
                } else {
                    stamp.automatic = trigger == Trigger::Automatic;
                }
            }
        }))
    }

    fn message_id(&self) -> u8 {
        self.incident.first_id.wrapping_add(self.incident.sent.saturating_sub(1))
    }

    fn adopt_latest(&mut self) {
        let Self { latest, incident, .. } = self;
        if incident.sent == 0 {
            incident.first_id = latest.message_id;
        }
        if latest.timestamp != UNKNOWN_TIME {
            let lateness = if incident.age() > LATE { incident.age() } else { 0 };
            incident.timestamp = latest.timestamp.saturating_sub(lateness / SECOND);
            incident.is_time_held = latest.freshness != Some(Timer::EXPIRED);
        }
    }

    /// For the model check, in which all ages past `oldest` are alike, and all of an incident that `is_answered`.
    #[cfg(test)]
    pub(super) fn limit_age(&mut self, oldest: Millis, is_answered: bool) {
        let least = Timer(RETENTION - oldest);
        if self.incident.exists() {
            self.incident.retention = if is_answered { least } else { least.max(self.incident.retention) };
        }
        for retention in [&mut self.earlier.retention, &mut self.latest.retention] {
            if !retention.has_expired() {
                *retention = least;
            }
        }
    }
}
