//! The vehicle's procedure.
//!
//! Each `id` is a Content-ID that the caller makes unique, of letters, digits and `@.-_`.

use super::control::SEND_DATA;
use super::header::bare_id;
use super::outgoing::Payload;
use super::{Ack, Contents, Control, Id, Outgoing};

/// What the network offers now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// A circuit-switched emergency call can be made.
    pub circuit_switched: bool,
    /// An IMS emergency call can be made.
    pub ims_emergency: bool,
    /// The network says that it supports eCall over IMS.
    pub ims_ecall: bool,
}

/// How to make the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// Over IMS, with the MSD in the INVITE.
    Ims,
    /// Circuit-switched, with the in-band modem.
    CircuitSwitched,
    /// A plain IMS emergency call with the in-band modem: the last resort of TS 22.101 A.27.4.
    ImsInBand,
}

/// Chooses the domain (TS 22.101 A.27.5). After an attempt has `failed`, the other comes first.
pub fn choose_domain(coverage: Coverage, failed: Option<Domain>) -> Option<Domain> {
    let ims =
        coverage.ims_emergency.then_some(if coverage.ims_ecall { Domain::Ims } else { Domain::ImsInBand });
    let circuit = coverage.circuit_switched.then_some(Domain::CircuitSwitched);
    let prefers_ims = failed.map_or(coverage.ims_ecall, |failed| failed == Domain::CircuitSwitched);
    if prefers_ims { ims.or(circuit) } else { circuit.or(ims) }
}

/// The body of the INVITE.
pub fn invite<'a>(id: &'a str, sdp: Option<&'a [u8]>, msd: &'a [u8]) -> Outgoing<'a> {
    Outgoing { id, sdp, payload: Payload::Msd(msd), is_invite: true }
}

/// What a response to the INVITE means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// It is provisional: wait.
    Pending,
    /// The call is up and the MSD is in. Send no tones (TS 22.101 A.27.3).
    Acknowledged,
    /// The call is up, but the MSD was not acknowledged or could not be used: send it in-band.
    InBand,
    /// The call centre has the MSD but cannot talk. Calling again is of no use.
    DeliveredButBusy,
    /// The call failed: choose a domain again.
    Failed,
}

/// Reads the response to the INVITE that was written with `id`.
pub fn on_response(id: &str, status: u16, contents: &Contents) -> Answer {
    let is_ours = |reference: &str| {
        let reference = bare_id(reference);
        reference.strip_prefix("cid:").unwrap_or(reference) == id
    };
    let ack = contents.control.and_then(|(_, control)| control.ack);
    match (status, ack.is_some_and(|ack| is_ours(&ack.reference) && ack.received == Some(true))) {
        (..200, _) => Answer::Pending,
        (200..300, true) => Answer::Acknowledged,
        (200..300, false) => Answer::InBand,
        (486 | 600 | 603, true) => Answer::DeliveredButBusy,
        _ => Answer::Failed,
    }
}

/// Whether an INFO asks for a fresh MSD. Give that one the next message number.
pub fn wants_msd(contents: &Contents) -> bool {
    contents.control.is_some_and(|(_, control)| control.wants_msd)
}

/// The body of the new INFO that an INFO calls for, if any: the fresh `msd`, or else a refusal.
pub fn on_info<'a>(id: &'a str, contents: &Contents, msd: Option<&'a [u8]>) -> Option<Outgoing<'a>> {
    let (reference, request) = contents.control?;
    let refusal = |action: &str, reason| {
        let failure = Id::from(action).ok().zip(Id::from(reason).ok());
        Payload::Control(Control {
            ack: Some(Ack { reference, received: None, failure }),
            ..Control::default()
        })
    };
    let payload = match (request.wants_msd, request.other_request.as_deref()) {
        (true, _) => msd.map_or_else(|| refusal(SEND_DATA, "unable"), Payload::Msd),
        (false, Some(SEND_DATA)) => refusal(SEND_DATA, "data-unsupported"),
        (false, Some(action)) => refusal(action, "unsupported"),
        (false, None) => return None,
    };
    Some(Outgoing { id, sdp: None, payload, is_invite: false })
}
