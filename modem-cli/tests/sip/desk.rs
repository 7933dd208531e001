//! An operator's phone whose messages are written out by hand, and RTP for it and for a caller.

use super::peer::{SDP, after, socket};
use modem_core::g711;
use std::collections::HashSet;
use std::net::{SocketAddr, UdpSocket};

pub const ASK_FOR_MSD: &str = r#"<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">
<request action="send-data" datatype="eCall.MSD"/></EmergencyCallData.Control>"#;
pub const CONTROL: &str = "Info-Package: EmergencyCallData.eCall.MSD\r\nContent-Type: application/EmergencyCallData.Control+xml\r\n";

/// A message as it came, and as text.
pub struct Seen {
    pub bytes: Vec<u8>,
    pub text: String,
}

impl Seen {
    pub fn holds(&self, wanted: &[u8]) -> bool {
        self.bytes.windows(wanted.len()).any(|window| window == wanted)
    }
}

/// Where the SDP in a message wants its RTP.
pub fn media_address(message: &str) -> SocketAddr {
    SocketAddr::from(([127, 0, 0, 1], after(message, "m=audio ").split(' ').next().unwrap().parse().unwrap()))
}

pub fn send_rtp(from: &UdpSocket, to: SocketAddr, payload_type: u8, count: u16, payload: &[u8]) {
    let header =
        [&[0x80, payload_type][..], &count.to_be_bytes(), &(160 * u32::from(count)).to_be_bytes(), &[7; 4]];
    from.send_to(&[&header.concat(), payload].concat(), to).unwrap();
}

/// The samples of the next packet.
pub fn hear(media: &UdpSocket) -> Vec<i16> {
    let mut packet = [0; 2048];
    let length = media.recv(&mut packet).unwrap();
    let decode = if packet[1] & 0x7F == 0 { g711::decode_ulaw } else { g711::decode_alaw };
    packet[12..length].iter().map(|&byte| decode(byte)).collect()
}

pub fn peak(samples: &[i16]) -> u16 {
    samples.iter().map(|sample| sample.unsigned_abs()).max().unwrap_or(0)
}

pub struct Desk {
    socket: UdpSocket,
    pub media: UdpSocket,
    pub uri: String,
    /// The payload type that it answers with.
    pub codec: u8,
    /// Whether it lists the package in Recv-Info.
    pub knows_ecall: bool,
    bridge: Option<SocketAddr>,
    /// The Vias and methods of the requests so far, so that repeats are passed over.
    known: HashSet<(String, String)>,
    others: Vec<Seen>,
    cseq: u32,
}

impl Desk {
    pub fn new() -> Self {
        let (socket, media) = (socket(), socket());
        let uri = format!("sip:desk@{}", socket.local_addr().unwrap());
        Self {
            socket,
            media,
            uri,
            codec: 8,
            knows_ecall: true,
            bridge: None,
            known: HashSet::new(),
            others: Vec::new(),
            cseq: 0,
        }
    }

    /// The next new message that begins so.
    pub fn expect(&mut self, start: &str) -> Seen {
        let mut buffer = vec![0; 1 << 16];
        loop {
            if let Some(at) = self.others.iter().position(|seen| seen.text.starts_with(start)) {
                return self.others.remove(at);
            }
            let (length, source) = self.socket.recv_from(&mut buffer).expect(start);
            let text = String::from_utf8_lossy(&buffer[..length]).into_owned();
            self.bridge = Some(source);
            if self.known.insert((after(&text, "Via: ").into(), text.lines().next().unwrap().into())) {
                self.others.push(Seen { bytes: buffer[..length].into(), text });
            }
        }
    }

    pub fn was_never_called(&self) -> bool {
        self.socket.set_nonblocking(true).unwrap();
        self.socket.recv(&mut [0; 9]).is_err()
    }

    fn send(&self, head: &str, body: &str) {
        let message =
            format!("{head}Contact: <{}>\r\nContent-Length: {}\r\n\r\n{body}", self.uri, body.len());
        self.socket.send_to(message.as_bytes(), self.bridge.unwrap()).unwrap();
    }

    pub fn respond(&self, request: &Seen, status: u16) {
        let echo = ["Via: ", "From: ", "Call-ID: ", "CSeq: "]
            .map(|name| format!("{name}{}\r\n", after(&request.text, name)));
        let to = after(&request.text, "To: ").trim_end_matches(";tag=desk");
        let head = format!("SIP/2.0 {status} Reply\r\n{}To: {to};tag=desk\r\n", echo.concat());
        if status == 200 && request.text.starts_with("INVITE") {
            let port = self.media.local_addr().unwrap().port();
            let package = if self.knows_ecall { "Recv-Info: EmergencyCallData.eCall.MSD\r\n" } else { "" };
            self.send(
                &(head + package + SDP),
                &format!("v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio {port} RTP/AVP {}\r\n", self.codec),
            );
        } else {
            self.send(&head, "");
        }
    }

    /// Waits for a request, and responds to it.
    pub fn serve(&mut self, method: &str, status: u16) -> Seen {
        let request = self.expect(method);
        self.respond(&request, status);
        request
    }

    /// Takes the next call, and gives its INVITE.
    pub fn pick_up(&mut self) -> Seen {
        let invite = self.serve("INVITE", 200);
        while !after(&self.expect("ACK").text, "Call-ID: ").eq(after(&invite.text, "Call-ID: ")) {}
        invite
    }

    /// Sends a request in the call of `invite`, and gives the response.
    pub fn ask(&mut self, invite: &Seen, method: &str, headers: &str, body: &str) -> String {
        self.cseq += 1;
        let [target, from, to, id] =
            ["Contact: ", "To: ", "From: ", "Call-ID: "].map(|name| after(&invite.text, name));
        let target = target.split(['<', '>']).nth(1).unwrap();
        let here = self.socket.local_addr().unwrap();
        let cseq = self.cseq;
        let head = format!(
            "{method} {target} SIP/2.0\r\nVia: SIP/2.0/UDP {here};branch=z9hG4bKd{cseq}\r\nFrom: {from};tag=desk\r\n\
             To: {to}\r\nCall-ID: {id}\r\nCSeq: {cseq} {method}\r\n{headers}"
        );
        self.send(&head, body);
        self.expect("SIP/2.0 ").text
    }
}
