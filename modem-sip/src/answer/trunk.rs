//! The INVITE that calls a vehicle back.

use super::reply::{METHODS, TYPES};
use super::service::Service;
use crate::events::Party;
use crate::sdp;
use crate::stack::{Destination, Dialog, Invitation, Link};
use modem_ip::ims;

/// On our call-backs. One that arrives at a call centre has gone in a circle.
pub const MARK: &str = "X-Ecall-Call-Back";
/// RFC 7090 4: it asks the network not to divert or screen the call.
pub const PRIORITY: &str = "psap-callback";

/// A number's URI at the trunk (RFC 3261 19.1.6).
pub fn target(trunk: &Destination, number: &str) -> String {
    format!("sip:{number}@{};user=phone", trunk.authority)
}

pub fn invite(service: &Service, link: &Link, party: &Party, sdp: &str) -> Option<Invitation> {
    let trunk = service.settings.trunk.as_ref()?;
    let from = format!("<{}>", target(trunk, &service.settings.call_back_from));
    let to = target(trunk, party.number.as_ref()?);
    let mut dialog = Dialog::calling_as(&service.endpoint, link, party.call_id.clone(), from, &to, None);
    let invite = dialog
        .request("INVITE")
        .with("Priority", PRIORITY)
        .with(MARK, "yes")
        .with("Allow", METHODS)
        .with("Accept", TYPES)
        .with("Recv-Info", ims::INFO_PACKAGE);
    Some(dialog.invite(invite.with_body(sdp::CONTENT_TYPE, sdp)))
}
