//! Takes eSMS in a SIP MESSAGE.

use super::inbox::{Sms, number};
use super::service::Service;
use crate::body::Body;
use crate::stack::Request;
use modem_ip::esms::{self, Kind};
use modem_text::msd::Reading;
use std::sync::Arc;

pub async fn receive(service: &Arc<Service>, request: Request) {
    let body = Body::read(&request);
    let party = service.party(&request, &body);
    let number = number(&request);
    let refuse = |status, cause: &str| service.refuse(&party, &request, request.reply(status), cause);
    if !request.has("Content-Type", esms::SIP_CONTENT_TYPE) {
        service.keep_all(&party, "other", &body).await;
        let response = request.reply(415).with("Accept", esms::SIP_CONTENT_TYPE);
        return service.refuse(&party, &request, response, "the body is not an SMS");
    }
    let sender = number.as_ref().unwrap_or(&party.caller);
    let msd = match service.inbox.assemble(sender, &request.body) {
        Ok(Some((Kind::Push | Kind::Msd, msd))) => msd,
        Ok(Some(_)) => return refuse(400, "this kind of eSMS is not for a call centre"),
        Ok(None) => return request.respond(&request.reply(202)),
        Err(error) => return refuse(400, &error.to_string()),
    };
    let is_kept = service.keep(&party, "esms", vec![msd.clone()]).await;
    let fault = Reading::of(&msd).msd_error;
    if let Some(number) = &number {
        service.inbox.forward(number, Sms { call_id: party.call_id.clone(), is_valid: fault.is_none(), msd });
    }
    if !is_kept {
        return refuse(500, "the MSD could not be stored");
    }
    service.inbox.forget_segments(sender);
    match fault {
        Some(error) => refuse(400, &format!("the MSD is not valid: {error}")),
        None => request.accept(),
    }
}
