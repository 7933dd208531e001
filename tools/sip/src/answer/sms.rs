//! Takes eSMS in a SIP MESSAGE.

use super::inbox::{Sms, number};
use super::service::{self, Service};
use crate::stack::{Message, Request};
use modem_ip::esms::{self, Kind};

pub async fn receive(service: &Service, request: Request) {
    let refuse = |response: Message, cause: &str| {
        service.log.print(service::refusal(&request, response.status().unwrap_or_default(), cause));
        request.respond(&response.because(cause));
    };
    if !request.has("Content-Type", esms::SIP_CONTENT_TYPE) {
        return refuse(request.reply(415).with("Accept", esms::SIP_CONTENT_TYPE), "the body is not an SMS");
    }
    let (party, number) = (service::party(&request), number(&request));
    let sender = number.as_ref().unwrap_or(&party.caller);
    let msd = match service.inbox.assemble(sender, &request.body) {
        Ok(Some((Kind::Push | Kind::Msd, msd))) => msd,
        Ok(Some(_)) => return refuse(request.reply(400), "this kind of eSMS is not for a call centre"),
        Ok(None) => return request.respond(&request.reply(202)),
        Err(error) => return refuse(request.reply(400), &error.to_string()),
    };
    let is_kept = service.keep(&party, "esms", &msd).await;
    let fault = modem_msd::decode(&msd).err();
    if let Some(number) = &number {
        service.inbox.forward(
            number,
            Sms { call_id: party.call_id.clone(), is_usable: is_kept && fault.is_none(), msd },
        );
    }
    if !is_kept {
        return request.refuse(500, "the MSD could not be stored");
    }
    service.inbox.forget_segments(sender);
    match fault {
        Some(error) => request.refuse(400, format!("the MSD is not valid: {error}")),
        None => request.accept(),
    }
}
