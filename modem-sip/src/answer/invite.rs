//! From an INVITE to its final response. Its MSDs are kept first, whatever that will be.

use super::bridge::{self, Bridge, Case};
use super::call::{Call, Setup};
use super::inband::Opening;
use super::service::{self, METHODS, Service};
use super::urn::Urn;
use crate::body::Body;
use crate::media::{Hosts, Media};
use crate::sdp::Law;
use crate::stack::{Dialog, Request};
use modem_ip::ims;
use std::sync::Arc;
use tokio::time::Instant;

/// A status and its cause.
type Refusal = (u16, String);

/// `obstacle` says why no call can be taken now.
pub async fn take(service: &Arc<Service>, invite: Request, obstacle: Option<&str>) {
    let (settings, began) = (&service.settings, Instant::now());
    let (urn, mut body) = (Urn::of(&invite), Body::read(&invite));
    let (mut party, incident) = (service::party(&invite, &body), bridge::incident(&invite));
    party.incident = Some(incident.clone());
    let text = format!("calls {} from {}", invite.uri(), invite.link.peer);
    service.log.print(party.event("call", text).with("uri", invite.uri()).with("source", invite.link.peer));
    service.metrics.call();

    let is_ecall = urn.is_ecall() || !body.msds.is_empty();
    if settings.ignore_invite_msd {
        body.msds.clear();
    }
    let keeping = service.keep_all(&party, "invite", &body);
    let (media, sdp) = match negotiate(service, &invite, &body, obstacle) {
        Ok(session) => session,
        Err((status, cause)) => {
            let response = service::acknowledging(invite.reply(status), None, &body, keeping.await);
            return service.refuse(&party, &invite, response, &cause);
        }
    };

    // The desk rings while the disk works.
    let msd = service::chief_msd(&body).filter(|msd| msd.is_valid()).map(|msd| &msd.bytes[..]);
    let desks = if urn.is_test() { &settings.test_desks } else { &settings.desks };
    let bridge = (!desks.is_empty()).then(|| {
        let (attachments, law) = (body.attachments.clone(), media.law().unwrap_or(Law::Pcma));
        Bridge::open(
            service,
            &party,
            Case { invite: invite.clone(), urn, incident, attachments, law },
            desks,
            msd,
        )
    });
    let is_kept = tokio::select! {
        is_kept = keeping => is_kept,
        () = invite.cancelled() => false,
    };
    if invite.is_cancelled() {
        service.refuse(&party, &invite, invite.reply(487), "the caller has cancelled");
        if let Some(bridge) = bridge {
            bridge.close().await;
        }
        return;
    }

    let dialog = Dialog::answering(&invite);
    let mut response = invite.reply(200).with("Allow", METHODS);
    if !settings.ignore_invite_msd {
        response = response.with("Recv-Info", ims::INFO_PACKAGE);
    }
    dialog.accept(&invite, service::acknowledging(response, Some(&sdp), &body, is_kept));
    let opening = match (msd, is_ecall) {
        (Some(_), _) => Opening::Rest,
        (None, true) => Opening::Ask,
        (None, false) => Opening::AwaitPush,
    };
    let call = Call::new(service, &invite, Setup { party, dialog, media, bridge, opening, began });
    drop((invite, body));
    call.run().await;
}

/// The call's media and our SDP.
fn negotiate(
    service: &Service,
    invite: &Request,
    body: &Body,
    obstacle: Option<&str>,
) -> Result<(Media, String), Refusal> {
    let settings = &service.settings;
    if let Some(cause) = obstacle {
        return Err((503, cause.into()));
    }
    if !settings.desks.is_empty() && !invite.get(bridge::MARK).is_empty() {
        return Err((482, "a call for a desk has come back to a bridge: check the proxy's routes".into()));
    }
    if settings.operator.as_ref().is_some_and(|operator| service.transfers.has_returned(invite, operator)) {
        return Err((482, "a call for the operator has come back to us: check the proxy's routes".into()));
    }
    let media = Media::bind(invite.link.local().ip(), Hosts::Among(settings.allow[..].into()));
    let mut media = media.map_err(|error| (503, format!("no port for media: {error}")))?;
    let sdp = media.negotiate(body.sdp.as_deref()).map_err(|cause| (488, cause.to_owned()))?;
    Ok((media, sdp))
}
