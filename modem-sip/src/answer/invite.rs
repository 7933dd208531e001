//! Decides whether an INVITE becomes a call. Its MSDs are kept either way.

use super::call::{Call, Invite};
use super::case::{self, Case};
use super::driver::Driver;
use super::reply;
use super::service::{self, Service};
use super::urn::Urn;
use crate::body::Body;
use crate::media::{Hosts, Leg, Port};
use crate::stack::{Message, Request};
use std::sync::Arc;
use tokio::time::Instant;

/// A status and its cause.
type Refusal = (u16, String);

/// `obstacle` says why no call can be taken now.
pub async fn take(service: &Arc<Service>, invite: Request, obstacle: Option<&str>) {
    let (urn, mut body) = (Urn::of(&invite), Body::read(&invite));
    let (mut party, incident) = (service::party(&invite, &body), case::incident(&invite));
    party.incident = Some(incident.clone());
    let text = format!("calls {} from {}", invite.uri(), invite.link.peer);
    service.log.print(party.event("call", text).with("uri", invite.uri()).with("source", invite.link.peer));
    service.metrics.call();

    let is_ecall = urn.is_ecall() || !body.msds.is_empty();
    if service.settings.ignore_invite_msd {
        body.msds.clear();
    }
    let (port, leg, sdp) = match negotiate(service, &invite, &body, obstacle) {
        Ok(session) => session,
        Err((status, cause)) => {
            let is_kept = service.keep_all(&party, "invite", &body).await;
            let response = reply::acknowledging(invite.reply(status), None, reply::chief_msd(&body), is_kept);
            return service.refuse(&party, &invite, response, &cause);
        }
    };
    let mut message = Message::clone(&invite);
    let case = Case { invite: message.clone(), urn, incident, attachments: body.attachments.clone() };
    message.set("To", invite.reply(200).get("To").into());
    let answered = Invite { message, body, is_ecall, leg, sdp };
    let (call, ticket) = Call::new(service.settings.clone(), service.tables, answered, Instant::now());
    Driver::new(service, call, party, case, port).run(ticket, invite).await;
}

/// The call's media and our SDP.
fn negotiate(
    service: &Service,
    invite: &Request,
    body: &Body,
    obstacle: Option<&str>,
) -> Result<(Port, Leg, String), Refusal> {
    let settings = &service.settings;
    if let Some(cause) = obstacle {
        return Err((503, cause.into()));
    }
    if !settings.desks.is_empty() && !invite.get(case::MARK).is_empty() {
        return Err((482, "a call for a desk has come back to a bridge: check the proxy's routes".into()));
    }
    if settings.operator.as_ref().is_some_and(|operator| service.transfers.has_returned(invite, operator)) {
        return Err((482, "a call for the operator has come back to us: check the proxy's routes".into()));
    }
    let port = Port::bind(invite.link.local().ip());
    let mut port = port.map_err(|error| (503, format!("no port for media: {error}")))?;
    let mut leg = Leg::new(port.address, Hosts::Among(settings.allow[..].into()), Instant::now());
    port.reach(&mut leg, body.sdp.as_deref());
    let sdp = leg.negotiate(body.sdp.as_deref()).map_err(|cause| (488, cause.to_owned()))?;
    Ok((port, leg, sdp))
}
