//! The vehicle's side of the call.

mod attempts;
mod connected;
mod domain;
#[cfg(test)]
mod model;
mod modem;
mod procedure;
mod record;
mod report;
mod state;
mod types;
mod window;

pub use domain::{Coverage, Domain, Outcome, choose_domain};
pub use record::{RECORD_BYTES, Record};
pub use report::StampedMsd;
pub use types::{Indication, Network, Timeout, Trigger, VehicleAction, VehicleConfig};

use super::timer::{Clock, Millis};
use crate::{Audio, Error, Frame, Ivs, LineQuality, Progress, Tables};
use core::fmt;
use procedure::Procedure;
use record::Checkpoints;

/// Frames that the host has for a fresh MSD. The sync frame lasts 13.
const REFRESH_FRAMES: u8 = 10;

/// An IVS with the whole eCall procedure around it, over a circuit or over IMS.
///
/// Keep it supplied through [`Self::set_msd`]. It puts in the automatic flag or the test flag, counts the message
/// number on from that of the incident's first MSD, and holds the timestamp at the incident's.
pub struct Vehicle<'t> {
    clock: Clock,
    /// Frames until the transmission that has begun takes its MSD.
    refresh_frames: u8,
    checkpoints: Checkpoints,
    procedure: Procedure<Ivs<'t>>,
}

impl<'t> Vehicle<'t> {
    /// A vehicle with no incident.
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, config: VehicleConfig) -> Self {
        Self {
            clock: Clock::UNREAD,
            refresh_frames: 0,
            checkpoints: Checkpoints::EMPTY,
            procedure: Procedure::new(config, Ivs::new(tables, config.modem)),
        }
    }

    /// Sets the encoded MSD as it stands now. This is cheap, so it can follow every fix.
    ///
    /// The MSD that is set just before a trigger, or just after it, gives the incident its time.
    pub fn set_msd(&mut self, msd: &[u8]) -> Result<(), Error> {
        self.procedure.set_msd(StampedMsd::new(msd).ok_or(Error::MsdTooLong(msd.len()))?);
        Ok(())
    }

    /// Begins an eCall, with or without an MSD. Each automatic trigger is a crash of its own, and is
    /// reported whatever call is under way.
    pub fn trigger(&mut self, now: Millis, trigger: Trigger) {
        self.start(now, trigger);
    }

    /// As [`Self::trigger`], and says whether it was taken up. A test or a reconfiguration is turned down while
    /// any call is under way or due.
    pub fn start(&mut self, now: Millis, trigger: Trigger) -> bool {
        self.at(now).trigger(trigger)
    }

    /// Hangs up and stops dialling, even for a crash. A call-back is still answered. Says whether there was a session.
    pub fn end_session(&mut self, now: Millis) -> bool {
        self.at(now).end_session()
    }

    /// Takes what the network offers, whenever that changes. Until then it is a circuit alone.
    pub fn set_coverage(&mut self, now: Millis, coverage: Coverage) {
        self.at(now).set_coverage(coverage);
    }

    /// The MSD to send in the INVITE that is due or, in a connected call, in an INFO. Report what comes of each.
    /// It is `None` if there is no MSD, or no call for one.
    pub fn send_msd(&mut self, now: Millis) -> Option<StampedMsd> {
        self.at(now).send_msd()
    }

    /// Takes the final response to the latest INVITE, in place of a [`Network`] event.
    pub fn invite_outcome(&mut self, now: Millis, outcome: Outcome) {
        self.at(now).invite_outcome(outcome);
    }

    /// Takes the outcome of an INFO with an MSD, in the call that is up.
    pub fn info_outcome(&mut self, now: Millis, is_acknowledged: bool) {
        self.at(now).info_outcome(is_acknowledged);
    }

    /// The current MSD, to read out (Regulation (EU) 2017/79 Annex VII). This counts as no message.
    pub fn msd(&self) -> Option<StampedMsd> {
        self.procedure.report.stamped()
    }

    /// The record to store in place of the last, if there is a new one. Ask before each round of [`Self::poll_action`].
    pub fn poll_record(&mut self) -> Option<Record> {
        self.checkpoints.poll(&self.procedure)
    }

    /// Goes on from a stored record, after a reset. Set the coverage first, since it may dial at once.
    ///
    /// `absence` is the time since the record was stored, if the host knows it. If a call is still ringing, end it
    /// first. After an error the vehicle is as it was, and works.
    pub fn resume(
        &mut self,
        now: Millis,
        record: &[u8],
        absence: Option<Millis>,
        is_call_up: bool,
    ) -> Result<(), Error> {
        self.at(now).resume(record, absence, is_call_up)?;
        self.checkpoints = Checkpoints::OUT_OF_DATE;
        Ok(())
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
        if self.at(now).listens() {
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
        let elapsed = self.clock.advance(now);
        self.checkpoints.advance(elapsed);
        self.procedure.advance(elapsed);
        &mut self.procedure
    }
}

impl fmt::Debug for Vehicle<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Procedure { state, is_owed, .. } = &self.procedure;
        f.debug_struct("Vehicle").field("state", state).field("is_owed", is_owed).finish_non_exhaustive()
    }
}
