//! The vehicle's procedure, set up to dial once in the way that the user has chosen.

use super::caller::Caller;
use super::fleet::Fleet;
use super::settings::Mode;
use crate::tick::FRAME_MS;
use modem_core::Frame;
use modem_proto::Audio;
use modem_proto::call::{Coverage, Millis, Network, Outcome, Trigger, Vehicle, VehicleAction, VehicleConfig};
use modem_text::msd::Payload;
use std::time::Duration;

/// T2. It outlasts any hold, since the user says when to hang up.
const LONGEST_CALL: Millis = 12 * 3_600_000;

pub struct Car<'f> {
    vehicle: Box<Vehicle<'static>>,
    /// It counts the frames of each call and the waits between calls, and so stands at 0 until the first answer.
    now: Millis,
    caller: &'f Caller,
    pub trigger: Trigger,
    /// Whether the vehicle has asked for an INVITE with its MSD.
    pub invites_with_msd: bool,
}

impl<'f> Car<'f> {
    pub fn trigger(fleet: &Fleet, caller: &'f Caller) -> Self {
        let mut config = VehicleConfig::DEFAULT;
        config.attempts = Some(1);
        config.t2 = LONGEST_CALL;
        let mut coverage = Coverage::default();
        coverage.ims_emergency = true;
        coverage.ims_ecall = fleet.settings.mode == Mode::Ims;

        let mut vehicle = Box::new(Vehicle::new(fleet.tables, config));
        vehicle.set_coverage(0, coverage);
        vehicle.set_msd(&caller.payload.bytes).expect("its length has been checked");
        let trigger = match (fleet.settings.emergency, caller.payload.is_automatic()) {
            (false, _) => Trigger::Test,
            (true, true) => Trigger::Automatic,
            (true, false) => Trigger::Manual,
        };
        vehicle.trigger(0, trigger);
        let dial = std::iter::from_fn(|| vehicle.poll_action())
            .find(|action| matches!(action, VehicleAction::DialIms(_) | VehicleAction::DialImsInBand(_)))
            .expect("with only IMS and no T1, it dials at once");
        Self { vehicle, now: 0, caller, trigger, invites_with_msd: dial == VehicleAction::DialIms(trigger) }
    }

    /// Takes the frame that is heard, and gives the one to send.
    pub fn process(&mut self, heard: &Frame) -> Frame {
        let mut frame = *heard;
        let audio = self.vehicle.process(self.now, &mut frame);
        self.now = self.now.wrapping_add(FRAME_MS);
        match (audio, &self.caller.occupant) {
            (Audio::Speech, Some(occupant)) => occupant.converse(heard),
            _ => frame,
        }
    }

    pub fn poll_action(&mut self) -> Option<VehicleAction> {
        self.vehicle.poll_action()
    }

    pub fn invite_outcome(&mut self, outcome: Outcome) {
        self.vehicle.invite_outcome(self.now, outcome);
    }

    pub fn info_outcome(&mut self, is_acknowledged: bool) {
        self.vehicle.info_outcome(self.now, is_acknowledged);
    }

    /// However the call has ended, there is no redial. The incident is kept for a call-back.
    pub fn end_call(&mut self) {
        self.vehicle.end_session(self.now);
        while self.poll_action().is_some() {}
    }

    /// Lets time pass with no call.
    pub fn wait(&mut self, time: Duration) {
        self.now = self.now.wrapping_add(time.as_millis() as Millis);
        self.vehicle.tick(self.now);
    }

    /// Says whether the procedure answers a call now. If so, that call is connected.
    pub fn pick_up(&mut self) -> bool {
        self.vehicle.network(self.now, Network::Incoming);
        let answers = std::iter::from_fn(|| self.poll_action()).any(|action| action == VehicleAction::Answer);
        if answers {
            self.vehicle.network(self.now, Network::Connected);
        }
        answers
    }

    pub fn occupant_stays(&self) -> bool {
        self.caller.occupant.as_ref().is_some_and(|occupant| occupant.stays())
    }

    /// The stamped MSD for a SIP message, if the vehicle has a call for one.
    pub fn send_msd(&mut self) -> Option<Payload> {
        let stamped = self.vehicle.send_msd(self.now)?;
        // The vehicle leaves padding out, but the user may want to see what a call centre makes of it.
        Some(Payload { bytes: [&stamped, &self.caller.payload.bytes[stamped.len()..]].concat() })
    }
}
