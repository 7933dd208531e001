//! Where the messages of a TCP connection begin and end.

use super::{hep, sip, turn, websocket};

#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    Sip,
    WebSocket,
    Hep,
    Turn,
}

impl Framing {
    /// Of the message that a segment begins with.
    pub fn of(segment: &[u8]) -> Option<Self> {
        // ChannelData has no mark but its length, so RTP's version must follow.
        let is_channel_data = turn::is_message(segment) && segment.get(4).is_some_and(|byte| byte >> 6 == 2);
        match segment {
            _ if sip::begins_message(segment) => Some(Self::Sip),
            _ if websocket::begins_sip(segment) => Some(Self::WebSocket),
            _ if hep::begins(segment) => Some(Self::Hep),
            _ if turn::is_stun(segment) || is_channel_data => Some(Self::Turn),
            _ => None,
        }
    }

    /// The first message and the bytes that it takes, once they are all there.
    pub fn first(self, bytes: &[u8]) -> Option<(Vec<u8>, usize)> {
        let length = match self {
            Self::Sip => sip::Message::parse(bytes, false)?.1,
            Self::WebSocket => return websocket::message(bytes),
            Self::Hep => hep::length(bytes)?,
            Self::Turn => turn::length(bytes)?.next_multiple_of(4),
        };
        Some((bytes.get(..length)?.into(), length))
    }

    /// Without the empty lines that may come between SIP messages (RFC 3261 7.5).
    pub fn trim(self, bytes: &[u8]) -> &[u8] {
        if matches!(self, Self::Sip | Self::Hep) { bytes.trim_ascii_start() } else { bytes }
    }
}
