//! The call centre's procedure.
//!
//! Each `id` is a Content-ID that the caller makes unique, of letters, digits and `@.-_`.

use super::outgoing::Payload;
use super::{Ack, Contents, Control, Id, MsdPart, Outgoing};

/// Whether an MSD is one that the call centre can use.
pub fn is_usable(msd: &MsdPart) -> bool {
    msd.is_valid()
}

/// The body of the final response to an INVITE. Store the MSD before you send it.
///
/// With no MSD in the INVITE there is nothing to acknowledge: answer as for any call. Then, and
/// if the MSD is not usable, run the in-band modem.
pub fn answer<'a>(id: &'a str, sdp: Option<&'a [u8]>, invite: &Contents) -> Option<Outgoing<'a>> {
    let msd = invite.msd?;
    Some(acknowledge(id, sdp, msd.id, is_usable(&msd)))
}

/// As [`answer`], with your own verdict on the MSD whose Content-ID is `reference`.
pub fn acknowledge<'a>(id: &'a str, sdp: Option<&'a [u8]>, reference: Id, received: bool) -> Outgoing<'a> {
    let ack = Ack { reference, received: Some(received), failure: None };
    Outgoing {
        id,
        sdp,
        payload: Payload::Control(Control { ack: Some(ack), ..Control::default() }),
        is_invite: false,
    }
}

/// The body of an INFO that asks for a fresh MSD. That comes in another INFO, and gets no `ack`.
pub fn request_msd(id: &str) -> Outgoing<'_> {
    Outgoing {
        id,
        sdp: None,
        payload: Payload::Control(Control { wants_msd: true, ..Control::default() }),
        is_invite: false,
    }
}
