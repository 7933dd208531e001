//! The bodies that a call centre and a bridge send. Every Content-ID in them is a new one of ours.

use super::attachment::{self, Part};
use super::location::{entries, is_reference};
use super::read::Msd;
use crate::stack::{Message, header, token};
use modem_ip::ims::{self, Contents, Outgoing, centre, vehicle};

const SDP_TYPE: &str = "application/sdp";
const MSD_TYPE: &str = "application/EmergencyCallData.eCall.MSD";

fn content_id() -> String {
    format!("{}@ecall.invalid", token())
}

/// RFC 6086 4.2.1, 4.3.1.
fn in_package(info: Message) -> Message {
    info.with("Info-Package", ims::INFO_PACKAGE).with("Content-Disposition", "Info-Package")
}

fn with_control(message: Message, control: &Outgoing) -> Message {
    let mut buffer = vec![0; control.length().unwrap_or_default()];
    let written = control.write(&mut buffer).expect("our ids are plain, and a control block has no limit");
    message.with("Call-Info", written.call_info).with_body(written.content_type, written.body)
}

/// Tells the vehicle in a final response whether its MSD was `received`.
pub fn acknowledge(response: Message, sdp: Option<&str>, msd: &Msd, received: bool) -> Message {
    with_control(response, &centre::acknowledge(&content_id(), sdp.map(str::as_bytes), msd.id, received))
}

pub fn ask_for_msd(info: Message) -> Message {
    with_control(in_package(info), &centre::request_msd(&content_id()))
}

/// Tells a desk that its request cannot be done. `None` if it asked for nothing.
pub fn decline(info: Message, control: &(ims::Id, ims::Control)) -> Option<Message> {
    let (id, mut request) = (content_id(), Contents::default());
    request.control = Some(*control);
    vehicle::on_info(&id, &request, None).map(|refusal| with_control(in_package(info), &refusal))
}

pub fn pass_msd(info: Message, msd: &[u8]) -> Message {
    let mut parts = Multipart::new();
    let url = parts.attach(MSD_TYPE, "by-reference", msd);
    parts.finish(in_package(info).with("Call-Info", format!("{url};purpose={}", ims::INFO_PACKAGE)))
}

/// Makes the desk's INVITE carry all that the `caller`'s did. With nothing to attach, its body is plain SDP.
pub fn forward(
    invite: Message,
    sdp: &str,
    msd: Option<&[u8]>,
    caller: &Message,
    attachments: &[Part],
) -> Message {
    // A desk that does not know a part must still take the call.
    const OPTIONAL: &str = "by-reference;handling=optional";
    let mut parts = Multipart::new();
    parts.add(&format!("Content-Type: {SDP_TYPE}"), sdp.as_bytes());

    let (mut data, mut positions) = (Vec::new(), Vec::new());
    if let Some(msd) = msd {
        data.push(format!("{};purpose={}", parts.attach(MSD_TYPE, OPTIONAL, msd), ims::INFO_PACKAGE));
    }
    for part in attachment::fitting(attachments).0 {
        let url = parts.attach(&part.media_type, OPTIONAL, &part.bytes);
        if part.is_position() {
            positions.push(url);
        } else {
            data.push(format!("{url};purpose={}", part.purpose()));
        }
    }
    let is_plain = data.is_empty() && positions.is_empty();

    let is_data = |entry: &str| {
        is_reference(entry) && header::parameter(entry, "purpose").is_some_and(attachment::is_additional_data)
    };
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
    if is_plain { invite.with_body(SDP_TYPE, sdp) } else { parts.finish(invite) }
}

/// A multipart body in the making.
struct Multipart {
    /// Drawn after the content came, so no sender can have put it there.
    boundary: String,
    body: Vec<u8>,
}

impl Multipart {
    fn new() -> Self {
        Self { boundary: token(), body: Vec::new() }
    }

    fn add(&mut self, headers: &str, content: &[u8]) {
        self.body.extend(format!("--{}\r\n{headers}\r\n\r\n", self.boundary).bytes());
        self.body.extend([content, b"\r\n"].concat());
    }

    /// Gives the part's URL, in angle brackets.
    fn attach(&mut self, media_type: &str, disposition: &str, content: &[u8]) -> String {
        let id = content_id();
        let headers = [
            format!("Content-Type: {media_type}"),
            format!("Content-ID: <{id}>"),
            format!("Content-Disposition: {disposition}"),
            "Content-Transfer-Encoding: binary".into(),
        ];
        self.add(&headers.join("\r\n"), content);
        format!("<cid:{id}>")
    }

    fn finish(mut self, message: Message) -> Message {
        self.body.extend(format!("--{}--\r\n", self.boundary).bytes());
        message.with_body(&format!("multipart/mixed;boundary={}", self.boundary), self.body)
    }
}
