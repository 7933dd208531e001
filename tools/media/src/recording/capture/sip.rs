//! Reads a captured SIP message as far as an eCall needs, and the audio streams of its SDP.

use std::net::{IpAddr, SocketAddr};

/// A message's head and body together.
pub const MAX_BYTES: usize = 1 << 16;
const MAX_STREAMS: usize = 4;
const MAX_FORMATS: usize = 32;

pub struct Message<'a> {
    pub start: String,
    headers: Vec<(String, String)>,
    pub body: &'a [u8],
}

/// Whether bytes begin with a request line or a status line, or with as much of a request line as a segment holds.
pub fn begins_message(bytes: &[u8]) -> bool {
    let bytes = bytes.trim_ascii_start();
    let method = bytes.iter().take(16).take_while(|byte| byte.is_ascii_uppercase()).count();
    let has_uri =
        |scheme: &&[u8]| bytes.get(method..method + 4).is_some_and(|it| it.eq_ignore_ascii_case(scheme));
    bytes.starts_with(b"SIP/2.0 ") || method >= 3 && [&b" sip"[..], b" tel", b" urn"].iter().any(has_uri)
}

impl<'a> Message<'a> {
    /// The first message and the bytes that it takes, once they are all there. Only in a datagram may it lack a length.
    pub fn parse(bytes: &'a [u8], is_datagram: bool) -> Option<(Self, usize)> {
        let begin = bytes.len() - bytes.trim_ascii_start().len();
        let ends_head = |at: usize| {
            [&b"\n\r\n"[..], b"\n\n"]
                .into_iter()
                .find(|end| bytes[at..].starts_with(end))
                .map(|end| at + end.len())
        };
        let end = (begin..bytes.len()).find_map(ends_head)?;
        let head = String::from_utf8_lossy(&bytes[begin..end])
            .replace('\r', "")
            .replace("\n ", " ")
            .replace("\n\t", " ");
        let mut lines = head.lines();
        let start = lines.next()?.to_owned();
        let headers = lines.filter_map(|line| line.split_once(':'));
        let headers =
            headers.map(|(name, value)| (name.trim().to_lowercase(), value.trim().to_owned())).collect();
        let mut message = Self { start, headers, body: &bytes[end..] };
        let stated = message.get(&["content-length", "l"]).parse().ok();
        let length = stated.unwrap_or(if is_datagram { message.body.len() } else { 0 });
        // A datagram that is shorter than it says may still hold its MSD.
        message.body = message.body.get(..length).or(is_datagram.then_some(message.body))?;
        let taken = end + message.body.len();
        Some((message, taken))
    }

    /// All values under these names, which are in lower case, joined by commas.
    pub fn get(&self, names: &[&str]) -> String {
        let named = self.headers.iter().filter(|(name, _)| names.contains(&name.as_str()));
        named.map(|(_, value)| value.as_str()).collect::<Vec<_>>().join(",")
    }

    pub fn status(&self) -> Option<u16> {
        self.start.strip_prefix("SIP/2.0 ")?.get(..3)?.parse().ok()
    }
}

/// One audio stream of an SDP.
#[derive(Clone)]
pub struct Announcement {
    /// Where that side receives.
    pub address: SocketAddr,
    /// Payload types, and their encodings in lower case with any `;octet-align`.
    pub formats: Vec<(u8, String)>,
    pub is_encrypted: bool,
}

pub fn announcements(sdp: &[u8]) -> Vec<Announcement> {
    let text = String::from_utf8_lossy(sdp).to_lowercase();
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    let mut sections = lines.chunk_by(|_, next| !next.starts_with("m="));
    let session = sections.next().unwrap_or_default();
    let read = |stream: &[&str]| {
        let mut words = stream[0].strip_prefix("m=audio ")?.split_whitespace();
        let port = words.next()?.split('/').next()?.parse().ok().filter(|&port| port != 0)?;
        let connection = stream.iter().chain(session).find_map(|line| line.strip_prefix("c="))?;
        let host: IpAddr = connection.split_whitespace().nth(2)?.split('/').next()?.parse().ok()?;
        let attributes =
            |name| stream.iter().filter_map(move |line| line.strip_prefix(name)?.trim().split_once(' '));
        let formats = attributes("a=rtpmap:").take(MAX_FORMATS).filter_map(|(number, encoding)| {
            let is_aligned =
                attributes("a=fmtp:").any(|(of, list)| of == number && list.contains("octet-align=1"));
            let name: String = encoding
                .trim()
                .chars()
                .take_while(|&c| c.is_ascii_alphanumeric() || "-.".contains(c))
                .take(24)
                .collect();
            Some((number.parse().ok()?, name + if is_aligned { ";octet-align" } else { "" }))
        });
        Some(Announcement {
            address: (host, port).into(),
            formats: formats.collect(),
            is_encrypted: words.next()?.contains("savp"),
        })
    };
    sections.filter_map(read).take(MAX_STREAMS).collect()
}
