//! What a desk is told of a call, and the INVITE that tells it.

use super::call::{DESK_METHODS, Form, News};
use super::urn::Urn;
use super::words::Words;
use super::{identity, trunk};
use crate::body::{self, Part};
use crate::events::Party;
use crate::stack::{Destination, Dialog, Endpoint, Link, Message, Uri, header, token};
use modem_ip::ims;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

/// On our calls to the desks. One that arrives at a bridge has gone in a circle.
pub const MARK: &str = "X-Ecall-Bridged";
/// RFC 3323 4.1.1.3.
const ANONYMOUS: &str = "sip:anonymous@anonymous.invalid";
/// The purposes in Call-Info of ETSI TS 103 479's identifiers.
const INCIDENT_PURPOSE: &str = "emergency-IncidentId";
const CALL_PURPOSE: &str = "emergency-CallId";
/// The caller's headers that say who it is, how to call it back, or what language it speaks.
const PASSED_ON: [&str; 7] = [
    "P-Asserted-Identity",
    "P-Preferred-Identity",
    "Remote-Party-ID",
    "Privacy",
    "Accept-Language",
    "Priority",
    "Resource-Priority",
];

/// Of each header that is passed on, and of any one value, so that no caller's INVITE is too long for a desk.
const MAX_VALUES: usize = 8;
const MAX_VALUE_BYTES: usize = 256;

fn fits(value: &str) -> bool {
    value.len() <= MAX_VALUE_BYTES
}

/// A URI that can stand between angle brackets, unless it is too long.
fn escape(uri: &str) -> Option<String> {
    const UNSAFE: &AsciiSet = &CONTROLS.add(b' ').add(b'<').add(b'>').add(b'"');
    Some(utf8_percent_encode(uri, UNSAFE).to_string()).filter(|uri| fits(uri))
}

fn call_info<'a>(invite: &'a Message, purpose: &str) -> Option<&'a str> {
    let has_purpose =
        |entry: &&str| header::parameter(entry, "purpose").is_some_and(|it| it.eq_ignore_ascii_case(purpose));
    invite.list("Call-Info").find(has_purpose).map(header::uri)
}

/// The id that the network has given the incident, or else a new one.
pub fn incident(invite: &Message) -> String {
    let new = || format!("urn:emergency:uid:incidentid:{}{}:ecall-modem", token(), token());
    call_info(invite, INCIDENT_PURPOSE).and_then(escape).unwrap_or_else(new)
}

pub struct Case {
    pub party: Party,
    /// The caller's.
    pub invite: Message,
    pub urn: Urn,
    pub attachments: Vec<Part>,
}

impl Case {
    /// The first INVITE may be from before a restart, so the party stands in for it.
    pub fn calling_back(mut party: Party, urn: Urn) -> Self {
        let (own, asserted) = party.identities.split_last().map_or(("", &[][..]), |(own, rest)| (own, rest));
        let address = |uri: &str| format!("<{}>", escape(uri).as_deref().unwrap_or(ANONYMOUS));
        let invite =
            Message::request("INVITE", "").with("From", address(own)).with("Priority", trunk::PRIORITY);
        let invite =
            asserted.iter().fold(invite, |invite, uri| invite.with("P-Asserted-Identity", address(uri)));
        party.incident.get_or_insert_with(|| incident(&invite));
        Self { party, invite, urn, attachments: Vec::new() }
    }

    /// The network's new position takes the place of its last.
    pub fn relocate(&mut self, location: serde_json::Value, parts: &[Part]) {
        self.party.location = Some(location);
        self.attachments.retain(|part| !part.is_position());
        self.attachments.extend(parts.iter().filter(|part| part.is_position()).cloned());
    }

    /// Completes a MESSAGE to a plain phone.
    pub fn tell(&self, message: Message, news: &News) -> Message {
        let msd = if let News::Msd(msd) = news { Some(&msd[..]) } else { None };
        message.with_body("text/plain;charset=UTF-8", Words::new(&self.party, &self.urn, msd).text())
    }

    /// A plain phone shows From, so the number that the network vouches for goes there.
    fn caller(&self) -> Option<String> {
        let is_sip = |uri: &str| uri.to_lowercase().starts_with("sip");
        let uri = match identity::dialable(&self.party.identities) {
            // Linphone 5.1 crashes on a MESSAGE from a tel URI.
            Some((uri, number)) if !is_sip(uri) => {
                return Some(format!("sip:{number}@caller.invalid;user=phone"));
            }
            Some((uri, _)) => uri,
            None => &self.party.caller,
        };
        escape(uri).filter(|uri| is_sip(uri) && Uri::parse(uri).is_ok())
    }

    pub fn dialog(
        &self,
        endpoint: &Endpoint,
        link: &Link,
        desk: &Destination,
        form: Form,
        msd: Option<&[u8]>,
    ) -> Dialog {
        let name = Words::new(&self.party, &self.urn, msd).name();
        let from = format!("\"{name}\" <{}>", self.caller().as_deref().unwrap_or(ANONYMOUS));
        let to = if form == Form::Plain { desk.uri() } else { self.urn.for_desk(msd) };
        let route = (form == Form::Routed).then_some(desk.uri());
        let mut dialog = Dialog::calling_as(endpoint, link, token() + &token(), from, to, route);
        if form == Form::Addressed {
            dialog.set_target(desk.uri());
        }
        dialog
    }

    /// Completes a dialog's INVITE.
    pub fn fill(&self, invite: Message, form: Form, sdp: &str, msd: Option<&[u8]>) -> Message {
        let from = escape(header::uri(self.invite.get("From")));
        let incident = self.party.incident.as_deref().unwrap_or_default();
        let mut invite = invite
            .with("Subject", Words::new(&self.party, &self.urn, msd).subject())
            .with("Allow", DESK_METHODS)
            .with("Accept", "application/sdp, multipart/mixed, application/EmergencyCallData.Control+xml")
            .with("Recv-Info", ims::INFO_PACKAGE)
            .with(MARK, format!("<{}>", self.urn.for_desk(msd)))
            .with("X-Ecall-From", format!("<{}>", from.as_deref().unwrap_or(ANONYMOUS)))
            .with("Call-Info", format!("<{incident}>;purpose={INCIDENT_PURPOSE}"));
        if let Some(id) = call_info(&self.invite, CALL_PURPOSE).and_then(escape) {
            invite = invite.with("Call-Info", format!("<{id}>;purpose={CALL_PURPOSE}"));
        }
        for name in PASSED_ON {
            let values = self.invite.list(name).filter(|value| fits(value)).take(MAX_VALUES);
            invite = values.fold(invite, |invite, value| invite.with(name, value));
        }
        match form {
            Form::Plain => invite.with_body(crate::sdp::CONTENT_TYPE, sdp),
            _ => body::forward(invite, sdp, msd, &self.invite, &self.attachments),
        }
    }
}
