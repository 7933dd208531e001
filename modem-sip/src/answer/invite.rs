//! Decides whether an INVITE becomes a call. Its MSDs are kept either way.

use super::call::{Call, End, Invite, Report};
use super::case::{self, Case};
use super::driver::Driver;
use super::room::{self, Place};
use super::service::Service;
use super::urn::Urn;
use super::{identity, reply, trunk};
use crate::body::Body;
use crate::media::{Hosts, Leg, Port};
use crate::stack::{Message, Request};
use std::sync::Arc;
use tokio::time::Instant;

/// A status and its cause.
type Refusal = (u16, String);

/// `id` is the case's, and `place` may say why the call cannot be taken now.
pub async fn take(
    service: &Arc<Service>,
    invite: Request,
    urn: Urn,
    id: String,
    place: Result<Place, room::Refusal>,
) {
    let mut body = Body::read(&invite);
    let mut party = identity::party(&invite, &body, &urn);
    party.case = Some(id);
    party.incident = Some(case::incident(&invite));
    let event = party.event("call", format!("calls {} from {}", invite.uri(), invite.link.peer));
    service.publish(
        event.with("uri", invite.uri()).with("source", invite.link.peer).with("service", urn.name()),
    );
    service.metrics.call();

    let is_ecall = urn.is_ecall() || !body.msds.is_empty();
    if service.settings.ignore_invite_msd {
        body.msds.clear();
    }
    let place = place.map_err(|(status, cause)| (status, cause.into()));
    let (place, (port, leg, sdp)) = match place
        .and_then(|place| Ok((place, negotiate(service, &invite, &body)?)))
    {
        Ok(session) => session,
        Err((status, cause)) => {
            let is_kept = service.keep_all(&party, "invite", &body).await;
            let response = reply::acknowledging(invite.reply(status), None, reply::chief_msd(&body), is_kept);
            service.refuse(&party, &invite, response, &cause);
            return service.report(&party, &Report::Ended(End::Refused));
        }
    };
    let mut message = Message::clone(&invite);
    let outset = service.outset(is_ecall, urn.is_test());
    let case = Case { party, invite: message.clone(), urn, attachments: body.attachments.clone() };
    message.set("To", invite.reply(200).get("To").into());
    let (call, ticket) = Call::answering(outset, Invite { message, body, leg, sdp });
    Driver::new(service, call, case, place).run(Some((ticket, invite, port))).await;
}

/// The call's media and our SDP.
fn negotiate(service: &Service, invite: &Request, body: &Body) -> Result<(Port, Leg, String), Refusal> {
    let settings = &service.settings;
    if invite.contains(trunk::MARK) {
        return Err((
            482,
            "a call-back has come to a call centre: check --trunk and the proxy's routes".into(),
        ));
    }
    if !settings.desks.is_empty() && !invite.get(case::MARK).is_empty() {
        return Err((482, "a call for a desk has come back to a bridge: check the proxy's routes".into()));
    }
    if settings.operator.as_ref().is_some_and(|operator| service.transfers.has_returned(invite, operator)) {
        return Err((482, "a call for the operator has come back to us: check the proxy's routes".into()));
    }
    let port = Port::bind_among(invite.link.local().ip(), &settings.rtp_ports);
    let mut port = port.map_err(|error| (503, format!("no port for media: {error}")))?;
    let mut leg = Leg::new(port.address, Hosts::Among(settings.allow[..].into()), Instant::now());
    port.reach(&mut leg, body.sdp.as_deref());
    let sdp = leg.negotiate(body.sdp.as_deref()).map_err(|cause| (488, cause.to_owned()))?;
    Ok((port, leg, sdp))
}
