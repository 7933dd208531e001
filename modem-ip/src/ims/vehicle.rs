//! The vehicle's procedure.
//!
//! Each `id` is a Content-ID that the caller makes unique, of letters, digits and `@.-_`.

use super::control::{SEND_DATA, reason};
use super::header::bare_id;
use super::outgoing::Payload;
use super::{Ack, Contents, Control, Id, Outgoing};

pub use modem_proto::call::{Coverage, Domain, Outcome, choose_domain};

/// The body of the INVITE.
pub fn invite<'a>(id: &'a str, sdp: Option<&'a [u8]>, msd: &'a [u8]) -> Outgoing<'a> {
    Outgoing { id, sdp, payload: Payload::Msd(msd), is_invite: true }
}

/// The body of an INFO with an MSD that was not asked for.
pub fn info<'a>(id: &'a str, msd: &'a [u8]) -> Outgoing<'a> {
    Outgoing { id, sdp: None, payload: Payload::Msd(msd), is_invite: false }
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

/// Reads the response to the INVITE that was written with `id`, for a [`Vehicle`](modem_proto::call::Vehicle).
/// A provisional one has no outcome.
pub fn outcome(id: &str, status: u16, contents: &Contents) -> Option<Outcome> {
    let is_ours = |ack: &Ack| {
        let reference = bare_id(&ack.reference);
        reference.strip_prefix("cid:").unwrap_or(reference) == id
    };
    let ack = contents.control.and_then(|(_, control)| control.ack).filter(is_ours);
    Some(match (status, ack.and_then(|ack| ack.received)) {
        (..200, _) => return None,
        (200..300, Some(true)) => Outcome::Acknowledged,
        (200..300, Some(false)) => Outcome::Refused,
        (200..300, None) => Outcome::NotAcknowledged,
        (486 | 600 | 603, Some(true)) => Outcome::DeliveredButBusy,
        _ => Outcome::Failed,
    })
}

/// As [`outcome`], for a host with a procedure of its own.
pub fn on_response(id: &str, status: u16, contents: &Contents) -> Answer {
    match outcome(id, status, contents) {
        None => Answer::Pending,
        Some(Outcome::Acknowledged) => Answer::Acknowledged,
        Some(Outcome::Refused | Outcome::NotAcknowledged) => Answer::InBand,
        Some(Outcome::DeliveredButBusy) => Answer::DeliveredButBusy,
        Some(_) => Answer::Failed,
    }
}

/// Whether an INFO asks for a fresh MSD. Give that one the next message number.
pub fn wants_msd(contents: &Contents) -> bool {
    contents.control.is_some_and(|(_, control)| control.wants_msd)
}

/// The body of the new INFO that an INFO calls for, if any: the fresh `msd`, or else a refusal.
pub fn on_info<'a>(id: &'a str, contents: &Contents, msd: Option<&'a [u8]>) -> Option<Outgoing<'a>> {
    let (reference, request) = contents.control?;
    let refusal = |action: &str| {
        let failure = Id::from(action).ok().zip(Id::from(reason(action, request.wants_msd)).ok());
        Payload::Control(Control {
            ack: Some(Ack { reference, received: None, failure }),
            ..Control::default()
        })
    };
    let payload = match (request.wants_msd, request.other_request.as_deref()) {
        (true, _) => msd.map_or_else(|| refusal(SEND_DATA), Payload::Msd),
        (false, Some(action)) => refusal(action),
        (false, None) => return None,
    };
    Some(Outgoing { id, sdp: None, payload, is_invite: false })
}
