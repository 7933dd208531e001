//! The vehicle's latest MSD, and what must stay the same or count on throughout an incident.

use super::Trigger;
use crate::Error;
use modem_core::{MSD_BYTES, Msd, pad_msd};
use modem_msd::{Stamp, decode};

pub(super) struct Record {
    latest: Option<Msd>,
    /// `None` until a readable MSD has been seen in this incident.
    stamp: Option<Stamp>,
    pub trigger: Trigger,
    /// MSDs begun in this incident.
    pub sent: u8,
}

impl Record {
    pub(super) const EMPTY: Self = Self { latest: None, stamp: None, trigger: Trigger::Manual, sent: 0 };

    pub(super) fn set(&mut self, msd: &[u8]) -> Result<(), Error> {
        self.latest = Some(pad_msd(msd).ok_or(Error::MsdTooLong(msd.len()))?);
        Ok(())
    }

    pub(super) fn begin_incident(&mut self, trigger: Trigger) {
        self.stamp = self.latest.and_then(|msd| decode(&msd).ok()).map(|decoded| decoded.stamp());
        (self.trigger, self.sent) = (trigger, 0);
    }

    pub(super) fn message_id(&self) -> u8 {
        self.stamp.map_or(1, |stamp| stamp.message_id).wrapping_add(self.sent.saturating_sub(1))
    }

    /// The MSD to send now. Bytes that are no valid MSD go as they are: they may still tell something.
    pub(super) fn stamped(&mut self) -> Option<[u8; MSD_BYTES]> {
        let mut msd = self.latest?;
        if let Ok(decoded) = decode(&msd) {
            let mut stamp = decoded.stamp();
            stamp.timestamp = self.stamp.get_or_insert(stamp).timestamp;
            (stamp.message_id, stamp.automatic) = (self.message_id(), self.trigger == Trigger::Automatic);
            decoded.restamp(&mut msd, stamp);
        }
        Some(msd)
    }
}
