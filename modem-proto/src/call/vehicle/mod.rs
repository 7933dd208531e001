//! The vehicle's side of the call.

mod attempts;
#[cfg(test)]
mod model;
mod modem;
mod procedure;
mod record;
mod state;
mod types;

pub use types::{Indication, Network, Trigger, VehicleAction, VehicleConfig};

use super::timer::{Clock, Millis};
use crate::{Audio, Error, Frame, Ivs, LineQuality, Progress, Tables};
use core::fmt;
use modem_core::pad_msd;
use procedure::Procedure;
use state::State;

/// Frames that the host has for a fresh MSD. The sync frame lasts 13.
const REFRESH_FRAMES: u8 = 10;

/// An IVS with the whole eCall procedure around it.
///
/// Keep it supplied through [`Self::set_msd`]. It puts in the automatic flag, counts the message
/// number on from that of the incident's first MSD, and holds the timestamp at the incident's.
pub struct Vehicle<'t> {
    clock: Clock,
    /// Frames until the transmission that has begun takes its MSD.
    refresh_frames: u8,
    procedure: Procedure<Ivs<'t>>,
}

impl<'t> Vehicle<'t> {
    /// A vehicle with no incident.
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, config: VehicleConfig) -> Self {
        Self {
            clock: Clock::UNREAD,
            refresh_frames: 0,
            procedure: Procedure::new(config, Ivs::new(tables, config.modem)),
        }
    }

    /// Sets the encoded MSD as it stands now. This is cheap, so it can follow every fix.
    ///
    /// The MSD that is set just before a trigger, or just after it, gives the incident its time.
    pub fn set_msd(&mut self, msd: &[u8]) -> Result<(), Error> {
        self.procedure.set_msd(pad_msd(msd).ok_or(Error::MsdTooLong(msd.len()))?);
        Ok(())
    }

    /// Begins an eCall, with or without an MSD. Each automatic trigger is a crash of its own, and is
    /// reported whatever call is under way.
    pub fn trigger(&mut self, now: Millis, trigger: Trigger) {
        self.at(now).trigger(trigger);
    }

    /// Cancels a manual call that has not yet connected. Says whether it did.
    pub fn cancel(&mut self, now: Millis) -> bool {
        self.at(now).cancel()
    }

    /// Takes what the network says.
    pub fn network(&mut self, now: Millis, event: Network) {
        self.at(now).network(event);
    }

    /// Runs the timers. Call it at least once a second while no frames are flowing.
    pub fn tick(&mut self, now: Millis) {
        self.at(now).run_timers();
    }

    /// Takes the frame heard and overwrites it with the modem's. Call it throughout a connected call.
    pub fn process(&mut self, now: Millis, frame: &mut Frame) -> Audio {
        if let State::Connected(_) = self.at(now).state {
            self.procedure.modem.receive(frame);
        }
        while let Some(event) = self.procedure.modem.poll_event() {
            if let crate::IvsEvent::SendingMsd(_) = event {
                self.refresh_frames = REFRESH_FRAMES;
            }
            self.procedure.modem_event(event);
        }
        if self.refresh_frames == 1
            && let Some(msd) = self.procedure.take_msd()
        {
            // A whole MSD is never too long.
            let _ = self.procedure.modem.set_msd(&msd);
        }
        self.refresh_frames = self.refresh_frames.saturating_sub(1);
        self.procedure.run_timers();
        self.procedure.modem.transmit(frame);
        if self.procedure.is_muted { Audio::Modem } else { Audio::Speech }
    }

    /// How far the latest transfer has come.
    pub fn progress(&self) -> Progress {
        self.procedure.modem.status().progress
    }

    /// The level and the polarity of the latest call's downlink.
    pub fn quality(&self) -> LineQuality {
        self.procedure.modem.quality()
    }

    /// The oldest action not yet taken. Take all after each call of a method. Of more than 16, the
    /// modem's events give way first, then indications.
    pub fn poll_action(&mut self) -> Option<VehicleAction> {
        self.procedure.actions.pop()
    }

    /// The procedure, with its timers counted down to `now`.
    fn at(&mut self, now: Millis) -> &mut Procedure<Ivs<'t>> {
        self.procedure.advance(self.clock.advance(now));
        &mut self.procedure
    }
}

impl fmt::Debug for Vehicle<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Procedure { state, is_owed, .. } = &self.procedure;
        f.debug_struct("Vehicle").field("state", state).field("is_owed", is_owed).finish_non_exhaustive()
    }
}
