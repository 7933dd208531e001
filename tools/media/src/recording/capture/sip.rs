//! Finds SIP messages in captured bytes, and the audio streams that their SDP announces.

use crate::sdp::{self, Stream};
use crate::sip::{self, Head};
use std::net::SocketAddr;

/// A message's head and body together.
pub const MAX_BYTES: usize = 1 << 16;
const MAX_STREAMS: usize = 4;
const MAX_FORMATS: usize = 32;

pub struct Message<'a> {
    pub head: Head,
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

/// Whether bytes are from the middle of a SIP message, by a header that all have or a part that an eCall's have.
pub fn is_part_of_message(bytes: &[u8]) -> bool {
    let has = |mark: &[u8]| bytes.windows(mark.len()).any(|it| it.eq_ignore_ascii_case(mark));
    has(b"\nCSeq:") || has(b"/EmergencyCallData.")
}

impl<'a> Message<'a> {
    /// The first message and the bytes that it takes, once they are all there. Only in a datagram may it lack a length.
    pub fn parse(bytes: &'a [u8], is_datagram: bool) -> Option<(Self, usize)> {
        let (head, rest) = sip::split(bytes)?;
        let head = Head::parse(head);
        let length = head.content_length().ok().flatten().unwrap_or(if is_datagram { rest.len() } else { 0 });
        // A datagram that is shorter than it says may still hold its MSD.
        let body = rest.get(..length).or(is_datagram.then_some(rest))?;
        let taken = bytes.len() - rest.len() + body.len();
        Some((Self { head, body }, taken))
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
    let audio = sdp::streams(&text).filter(|stream| stream.media == "audio" && !stream.profile.is_empty());
    audio.filter_map(announcement).take(MAX_STREAMS).collect()
}

fn announcement(stream: Stream) -> Option<Announcement> {
    let address = (stream.address()?, stream.port?).into();
    let formats = stream.attributes("rtpmap").take(MAX_FORMATS).filter_map(|(number, encoding)| {
        let is_aligned =
            stream.attributes("fmtp").any(|(of, list)| of == number && list.contains("octet-align=1"));
        let name: String = encoding
            .chars()
            .take_while(|&c| c.is_ascii_alphanumeric() || "-.".contains(c))
            .take(24)
            .collect();
        Some((number.parse().ok()?, name + if is_aligned { ";octet-align" } else { "" }))
    });
    Some(Announcement { address, formats: formats.collect(), is_encrypted: stream.profile.contains("savp") })
}
