//! What has happened in a session.

use modem_core::Msd;
use modem_proto::call::{CentreAction, Coverage, Millis, Network, Outcome, Trigger, VehicleAction};

/// An entry in a session's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogEntry {
    /// The eCall was set off.
    Trigger(Trigger),
    /// From the vehicle.
    Vehicle(VehicleAction),
    /// From the call centre.
    Centre(CentreAction),
    /// What the network told the vehicle.
    Network(Network),
    /// What the network offers, if that is more than a circuit.
    Coverage(Coverage),
    /// A circuit-switched attempt has failed.
    CircuitFailed,
    /// From the signalling of an IMS call.
    Sip(SipEvent),
}

/// A step in the signalling of an IMS call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SipEvent {
    /// The network has refused the INVITE with this status.
    Unrouted(u16),
    /// The call centre has read an MSD with this message number, or one that is invalid.
    MsdRead(Carrier, Result<u8, modem_msd::Error>),
    /// The call centre has given the INVITE this status. Its body may say whether the MSD was received.
    Responded(u16, Option<bool>),
    /// What the vehicle has made of the response.
    Outcome(Outcome),
    /// The call centre has asked by INFO for a fresh MSD.
    Requested,
    /// The vehicle has sent an MSD by INFO.
    InfoSent,
    /// The vehicle has the 200 OK for that.
    InfoAcknowledged,
    /// The call centre has hung up.
    Bye,
}

/// What has carried an MSD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Carrier {
    /// The in-band modem.
    Modem,
    /// The body of the INVITE.
    Invite,
    /// The body of an INFO.
    Info,
}

/// Bytes that have reached the call centre as an MSD.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arrival {
    /// From the trigger.
    pub time: Millis,
    /// How they came.
    pub carrier: Carrier,
    /// With any padding.
    pub bytes: Vec<u8>,
    /// Whether the call centre found them to be a valid MSD.
    pub is_valid: bool,
}

/// The session's clock, and all that is recorded by it.
#[derive(Default)]
pub(super) struct Log {
    pub now: Millis,
    pub entries: Vec<(Millis, LogEntry)>,
    pub arrivals: Vec<Arrival>,
    pub by_modem: Vec<Msd>,
    pub blocked: Millis,
}

impl Log {
    pub fn note(&mut self, logged: LogEntry) {
        self.entries.push((self.now, logged));
    }

    pub fn sip(&mut self, event: SipEvent) {
        self.note(LogEntry::Sip(event));
    }

    pub fn arrive(&mut self, carrier: Carrier, bytes: &[u8], is_valid: bool) {
        self.arrivals.push(Arrival { time: self.now, carrier, bytes: bytes.into(), is_valid });
    }
}
