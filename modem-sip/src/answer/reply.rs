//! What our responses say, within a call or outside one.

use crate::body::{self, Body, Msd};
use crate::media;
use crate::stack::Message;

pub const METHODS: &str = "INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE, PRACK, NOTIFY, MESSAGE";
/// The bodies that we take within a call (RFC 8147 figure 9).
pub const TYPES: &str = "application/sdp, multipart/mixed, application/pidf+xml, \
                         application/EmergencyCallData.eCall.MSD, application/EmergencyCallData.Control+xml";

/// How events and the journal name the way of an MSD in this request.
pub fn via(request: &Message) -> &'static str {
    match request.method() {
        "INVITE" => "invite",
        "INFO" => "info",
        _ => "other",
    }
}

/// The first valid MSD of a body, or else the first: the one that an acknowledgement speaks of.
pub fn chief_msd(body: &Body) -> Option<&Msd> {
    body.msds.iter().find(|msd| msd.is_valid()).or(body.msds.first())
}

/// Adds the SDP, and the acknowledgement of a request's MSD (RFC 8147 9.1.1).
pub fn acknowledging(response: Message, sdp: Option<&str>, msd: Option<&Msd>, is_kept: bool) -> Message {
    match msd {
        Some(msd) => body::acknowledge(response, sdp, msd, is_kept && msd.is_valid()),
        None => media::with_sdp(response, sdp),
    }
}
