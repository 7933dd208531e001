//! HEP, in which SIP servers send copies of their messages to a monitor such as Homer.

use super::route::{self, Route};
use super::sip;
use super::tunnels::word;

const MAGIC: &[u8] = b"HEP3";
/// Of a packet of version 3, and of each of its chunks. The last two are the length.
const HEADER_BYTES: usize = 6;

const IPV4_SOURCE: u16 = 3;
const IPV4_DESTINATION: u16 = 4;
const IPV6_SOURCE: u16 = 5;
const IPV6_DESTINATION: u16 = 6;
const SOURCE_PORT: u16 = 7;
const DESTINATION_PORT: u16 = 8;
const SECONDS: u16 = 9;
const MICROSECONDS: u16 = 10;
const PROTOCOL_TYPE: u16 = 11;
const PAYLOAD: u16 = 15;
const COMPRESSED_PAYLOAD: u16 = 16;

/// Protocol types.
pub const SIP: u8 = 1;
pub const RTP: u8 = 4;

pub struct Packet<'a> {
    /// Of the message that was copied.
    pub route: Route,
    /// When that was seen, by the sender's clock.
    pub time_s: Option<f64>,
    pub protocol: u8,
    pub payload: &'a [u8],
    pub is_compressed: bool,
}

pub fn begins(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC) || early_version(bytes).is_some()
}

/// The bytes that the first packet takes, once that is known. Before version 3, only its SIP message tells.
pub fn length(bytes: &[u8]) -> Option<usize> {
    if bytes.starts_with(MAGIC) {
        return word(bytes, MAGIC.len()).map(|length| usize::from(length).max(HEADER_BYTES));
    }
    let message = early_version(bytes)?.payload;
    Some(bytes.len() - message.len() + sip::Message::parse(message, false)?.1)
}

/// `bytes` are one packet.
pub fn parse(bytes: &[u8]) -> Option<Packet<'_>> {
    if bytes.starts_with(MAGIC) {
        version_3(bytes.get(HEADER_BYTES..length(bytes)?)?)
    } else {
        early_version(bytes)
    }
}

fn time_s(seconds: u32, microseconds: u32) -> Option<f64> {
    (seconds > 0).then(|| f64::from(seconds) + f64::from(microseconds) / 1e6)
}

fn version_3(mut chunks: &[u8]) -> Option<Packet<'_>> {
    let mut route = route::UNKNOWN;
    let mut time = [0; 2];
    let mut protocol = SIP;
    let mut payload = None;
    while !chunks.is_empty() {
        let vendor = word(chunks, 0)?;
        let kind = word(chunks, 2)?;
        let length = word(chunks, 4)?.into();
        let value = chunks.get(HEADER_BYTES..length)?;
        chunks = &chunks[length..];
        match kind {
            _ if vendor != 0 => {}
            IPV4_SOURCE | IPV6_SOURCE => route.0.set_ip(route::address(value)?),
            IPV4_DESTINATION | IPV6_DESTINATION => route.1.set_ip(route::address(value)?),
            SOURCE_PORT => route.0.set_port(word(value, 0)?),
            DESTINATION_PORT => route.1.set_port(word(value, 0)?),
            SECONDS => time[0] = u32::from_be_bytes(*value.first_chunk()?),
            MICROSECONDS => time[1] = u32::from_be_bytes(*value.first_chunk()?),
            PROTOCOL_TYPE => protocol = *value.first()?,
            PAYLOAD | COMPRESSED_PAYLOAD => payload = Some((value, kind == COMPRESSED_PAYLOAD)),
            _ => {}
        }
    }
    let (payload, is_compressed) = payload.unwrap_or_default();
    Some(Packet { route, time_s: time_s(time[0], time[1]), protocol, payload, is_compressed })
}

/// Versions 1 and 2 have no mark of their own, so they count only where SIP follows.
fn early_version(bytes: &[u8]) -> Option<Packet<'_>> {
    let address_bytes = match bytes {
        [1 | 2, _, 2, ..] => 4,
        // Each system has its own number for IPv6.
        [1 | 2, _, 10 | 23 | 24 | 26 | 28 | 30, ..] => 16,
        _ => return None,
    };
    let (from, rest) = bytes.get(8..)?.split_at_checked(address_bytes)?;
    let (to, rest) = rest.split_at_checked(address_bytes)?;
    let route =
        ((route::address(from)?, word(bytes, 4)?).into(), (route::address(to)?, word(bytes, 6)?).into());
    // Version 2 adds a C struct in the sender's byte order: the time, an id, and mostly two bytes of padding.
    let starts: &[usize] = if bytes[0] == 1 { &[0] } else { &[10, 12] };
    let payload = starts.iter().filter_map(|&start| rest.get(start..)).find(|it| sip::begins_message(it))?;
    let field = |at: usize| rest[at..].first_chunk().map_or(0, |&field| u32::from_le_bytes(field));
    let time_s = if bytes[0] == 1 { None } else { time_s(field(0), field(4)) };
    Some(Packet { route, time_s, protocol: SIP, payload, is_compressed: false })
}
