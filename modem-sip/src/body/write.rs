//! The bodies that a call centre and a bridge send. Every Content-ID in them is a new one of ours.

use super::attachment::{self, Part};
use super::location::{entries, is_reference, purpose};
use super::read::Msd;
use crate::sdp;
use crate::stack::{Message, token};
use modem_ip::ims::{self, Composer, Refusal, Request, centre};

const CONTROL: &str = "EmergencyCallData.Control";
const MSD_TYPE: &str = "application/EmergencyCallData.eCall.MSD";

fn content_id() -> String {
    format!("{}@ecall.invalid", token())
}

/// Tells the vehicle in a final response whether its MSD was `received`.
pub fn acknowledge(response: Message, sdp: Option<&str>, msd: &Msd, received: bool) -> Message {
    response.with_parts(&centre::acknowledge(&content_id(), sdp.map(str::as_bytes), msd.id, received))
}

pub fn ask_for_msd(info: Message) -> Message {
    info.with_parts(&centre::request_msd(&content_id()))
}

/// Tells a desk that none of these requests can be done. `None` if there are none.
pub fn decline(info: Message, requests: &[Request]) -> Option<Message> {
    let media_type = format!("application/{CONTROL}+xml");
    let block = Refusal(requests).to_string();
    (!requests.is_empty()).then(|| with_part(info, &media_type, CONTROL, block.as_bytes()))
}

pub fn pass_msd(info: Message, msd: &[u8]) -> Message {
    with_part(info, MSD_TYPE, ims::INFO_PACKAGE, msd)
}

/// RFC 6442 4.1.
pub fn pass_position(update: Message, attachments: &[Part]) -> Message {
    let positions = attachment::fitting(attachments).0.into_iter().filter(|part| part.is_position());
    let parts: Vec<_> = positions.map(|part| (&*part.media_type, content_id(), &part.bytes[..])).collect();
    let urls: Vec<_> = parts.iter().map(|(_, id, _)| format!("<cid:{id}>")).collect();
    with_multipart(update.with("Geolocation", urls.join(", ")), None, &parts)
}

fn with_part(info: Message, media_type: &str, purpose: &str, content: &[u8]) -> Message {
    let id = content_id();
    let info = info.with_call_info(&format!("<cid:{id}>;purpose={purpose}"));
    with_multipart(info, None, &[(media_type, id, content)])
}

/// Each part is its type, its id and its content.
fn with_multipart(message: Message, sdp: Option<&str>, parts: &[(&str, String, &[u8])]) -> Message {
    // Drawn after the content came, so no sender can have put it there.
    let boundary = token();
    let mut body = Vec::<u8>::new();
    let mut composer = Composer::new(&boundary, sdp.map(str::as_bytes), |bytes| body.extend(bytes));
    for (media_type, id, content) in parts {
        // A desk that does not know a part must still take the call.
        composer.attach(media_type, id, sdp.is_some(), content);
    }
    composer.close();
    message.with_body(&format!("multipart/mixed;boundary={boundary}"), body)
}

/// Makes the desk's INVITE carry all that the `caller`'s did. With nothing to attach, its body is plain SDP.
pub fn forward(
    invite: Message,
    sdp: &str,
    msd: Option<&[u8]>,
    caller: &Message,
    attachments: &[Part],
) -> Message {
    let mut parts = Vec::new();
    let mut data = Vec::new();
    let mut positions = Vec::new();
    let mut attach = |media_type, content| {
        let id = content_id();
        parts.push((media_type, id.clone(), content));
        format!("<cid:{id}>")
    };
    if let Some(msd) = msd {
        data.push(format!("{};purpose={}", attach(MSD_TYPE, msd), ims::INFO_PACKAGE));
    }
    for part in attachment::fitting(attachments).0 {
        let url = attach(&part.media_type, &part.bytes);
        if part.is_position() {
            positions.push(url);
        } else {
            data.push(format!("{url};purpose={}", part.purpose()));
        }
    }

    let is_data = |entry: &str| is_reference(entry) && attachment::is_additional_data(purpose(entry));
    data.extend(entries(caller, "Call-Info", is_data).map(String::from));
    positions.extend(entries(caller, "Geolocation", is_reference).map(String::from));
    let copied = |name| (name, entries(caller, name, |_| true).map(String::from).collect());
    let headers = [
        ("Call-Info", data),
        ("Geolocation", positions),
        copied("Geolocation-Routing"),
        copied("P-Access-Network-Info"),
    ];
    let invite = headers
        .into_iter()
        .filter(|(_, entries)| !entries.is_empty())
        .fold(invite, |invite, (name, entries)| invite.with(name, entries.join(", ")));
    if parts.is_empty() {
        invite.with_body(sdp::CONTENT_TYPE, sdp)
    } else {
        with_multipart(invite, Some(sdp), &parts)
    }
}
