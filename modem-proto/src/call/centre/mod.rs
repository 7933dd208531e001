//! The call centre's side of the call.

#[cfg(test)]
mod model;
mod modem;
mod procedure;
mod types;

pub use types::{CentreAction, CentreConfig, Handover};

use super::timer::{Clock, Millis};
use crate::{Aligner, Audio, Frame, LineQuality, Msd, Progress, Psap, Tables};
use core::fmt;
use procedure::Procedure;

/// A PSAP with the procedure around it, for one call. Whatever happens, the operator gets the line.
pub struct Centre<'t> {
    clock: Clock,
    procedure: Procedure<Psap<'t>>,
}

impl<'t> Centre<'t> {
    /// A call that is answered `now`. It `is_flagged` if the network says that it is an eCall.
    #[inline(always)]
    pub fn answer(tables: Tables<'t>, config: CentreConfig, now: Millis, is_flagged: bool) -> Self {
        Self {
            clock: Clock::at(now),
            procedure: Procedure::new(config, is_flagged, Psap::new(tables, config.modem)),
        }
    }

    /// Asks for a fresh MSD: at once, or after the ACKs on the line, or 2 s after a request that was given up.
    pub fn request(&mut self) {
        self.procedure.request();
    }

    /// Gives up the request, under way or waiting. The operator gets the line after the message on it,
    /// or after the ACKs for an MSD that has arrived.
    pub fn cancel(&mut self) {
        self.procedure.cancel();
    }

    /// Sends no further ACK for the MSD that has just arrived, as when it could not be stored. Call it before
    /// `transmit`, and none has left. The request counts as failed.
    pub fn withhold_ack(&mut self) {
        self.procedure.withhold_ack();
    }

    /// Tells the vehicle to hang up and not to redial.
    pub fn clear_down(&mut self) {
        self.procedure.clear_down();
    }

    /// Takes one frame of the uplink. Poll before `transmit` to store an MSD ahead of any ACK.
    pub fn receive(&mut self, now: Millis, frame: &Frame) {
        self.receive_with(now, frame, None);
    }

    /// As [`Self::receive`], with an `aligner` as for [`Psap::receive_with`].
    pub fn receive_with(&mut self, now: Millis, frame: &Frame, aligner: Option<&mut Aligner>) {
        self.advance(now);
        self.procedure.pull_if_flagged();
        if self.procedure.state.listens() {
            self.procedure.modem.receive_with(frame, aligner);
        } else if self.hears_vehicle() {
            self.procedure.modem.overhear(frame);
        }
        self.follow_modem();
    }

    /// Gives one frame of the downlink, and runs the timers. Call it every 20 ms, even if nothing arrives.
    pub fn transmit(&mut self, now: Millis, frame: &mut Frame) -> Audio {
        self.advance(now);
        self.procedure.run_timers();
        let audio = self.procedure.modem.transmit(frame).audio;
        self.follow_modem();
        if audio == Audio::Speech {
            self.procedure.on_silence();
        }
        if self.procedure.state.mutes() { Audio::Modem } else { Audio::Speech }
    }

    /// Whether the operator is muted, as the actions have said.
    pub fn mutes(&self) -> bool {
        self.procedure.state.mutes()
    }

    /// Whether a request is under way or waiting.
    pub fn has_request(&self) -> bool {
        self.procedure.state.has_request()
    }

    /// Whether the modem has something to say on the downlink.
    pub fn is_sending(&self) -> bool {
        self.procedure.modem.status().audio == Audio::Modem
    }

    /// Whether the vehicle's MSD is on the uplink, or was within the last second. After a transfer that got no ACK it
    /// can be, although the operator is no longer muted.
    pub fn hears_vehicle(&self) -> bool {
        self.procedure.modem.hears_vehicle()
    }

    /// The bytes of the latest MSD, accepted or not.
    pub fn msd(&self) -> Option<&Msd> {
        self.procedure.modem.msd()
    }

    /// How far the latest transfer has come.
    pub fn progress(&self) -> Progress {
        self.procedure.modem.status().progress
    }

    /// What the modem has learnt about the uplink.
    pub fn quality(&self) -> LineQuality {
        self.procedure.modem.quality()
    }

    /// The oldest action not yet taken. Take all after each call of a method. Of more than 16, the
    /// modem's events give way first.
    pub fn poll_action(&mut self) -> Option<CentreAction> {
        self.procedure.actions.pop()
    }

    /// A request that the host made since the last frame starts T8 now, not at that frame.
    fn advance(&mut self, now: Millis) {
        self.procedure.advance(self.clock.advance(now));
        self.follow_modem();
    }

    fn follow_modem(&mut self) {
        while let Some(event) = self.procedure.modem.poll_event() {
            self.procedure.modem_event(event);
        }
    }
}

impl fmt::Debug for Centre<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Centre").field("state", &self.procedure.state).finish_non_exhaustive()
    }
}
