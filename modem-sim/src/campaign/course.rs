//! How far a call came, by the events of both ends.

use modem_proto::{IvsEvent, Modulator, PsapEvent};

/// What both ends did until the MSD arrived or the call was lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Course {
    /// Whether the IVS ever locked to the PSAP's messages.
    pub ivs_locked: bool,
    /// Transmissions begun with the fast modulator.
    pub fast_transmissions: u32,
    /// Transmissions begun with the robust modulator.
    pub robust_transmissions: u32,
    /// Transmissions that the IVS gave up, having lost the downlink.
    pub ivs_timeouts: u32,
    /// Sync frames that the PSAP found.
    pub syncs: u32,
    /// Receptions that failed, and sent the PSAP back to START.
    pub failed_receptions: u32,
    /// CRC trials on blocks other than the one sent.
    pub wrong_crc_trials: u32,
}

impl Course {
    pub(super) fn note_ivs(&mut self, event: IvsEvent) {
        match event {
            IvsEvent::ControlLock => self.ivs_locked = true,
            IvsEvent::SendingMsd(modulator) | IvsEvent::Restarting(modulator) => match modulator {
                Modulator::Fast => self.fast_transmissions += 1,
                Modulator::Robust => self.robust_transmissions += 1,
            },
            IvsEvent::Timeout => self.ivs_timeouts += 1,
            _ => {}
        }
    }

    pub(super) fn note_psap(&mut self, event: PsapEvent) {
        match event {
            PsapEvent::MsdSync(_) => self.syncs += 1,
            PsapEvent::Restarting => self.failed_receptions += 1,
            _ => {}
        }
    }
}
