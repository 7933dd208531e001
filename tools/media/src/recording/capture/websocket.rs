//! The messages of a WebSocket (RFC 6455 5), each of which may be one of SIP (RFC 7118).

use super::sip;
use super::tunnels::word;

const FINAL: u8 = 0x80;
const CONTROL: u8 = 0x08;
const MASKED: u8 = 0x80;

struct Frame<'a> {
    /// The flags and the opcode.
    first: u8,
    mask: [u8; 4],
    length: usize,
    /// All that follows the header.
    rest: &'a [u8],
}

impl<'a> Frame<'a> {
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (&[first, second], rest) = bytes.split_first_chunk()?;
        let (length, rest) = match second & !MASKED {
            126 => (word(rest, 0)?.into(), &rest[2..]),
            127 => (usize::try_from(u64::from_be_bytes(*rest.first_chunk()?)).ok()?, &rest[8..]),
            length => (length.into(), rest),
        };
        let (&mask, rest) = if second & MASKED == 0 { (&[0; 4], rest) } else { rest.split_first_chunk()? };
        Some(Self { first, mask, length, rest })
    }

    /// As much of it as is there.
    fn payload(&self) -> impl Iterator<Item = u8> {
        self.rest.iter().take(self.length).zip(self.mask.iter().cycle()).map(|(byte, mask)| byte ^ mask)
    }
}

/// Whether a text or binary frame begins here, with SIP in it. So a capture need not hold the handshake.
pub fn begins_sip(bytes: &[u8]) -> bool {
    let frame = Frame::parse(bytes).filter(|frame| matches!(frame.first & !FINAL, 1 | 2));
    frame.is_some_and(|frame| sip::begins_message(&frame.payload().take(32).collect::<Vec<_>>()))
}

/// Whether `bytes` are just one ping, pong or close.
pub fn is_control(bytes: &[u8]) -> bool {
    Frame::parse(bytes).is_some_and(|it| matches!(it.first, 0x88..=0x8A) && it.length == it.rest.len())
}

/// Whether this is the HTTP request or response that opens a WebSocket.
pub fn is_handshake(bytes: &[u8]) -> bool {
    (bytes.starts_with(b"GET ") || bytes.starts_with(b"HTTP/1.1 101"))
        && String::from_utf8_lossy(bytes)
            .to_ascii_lowercase()
            .replace(' ', "")
            .contains("\nupgrade:websocket")
}

/// The first message and the bytes that it takes, once all its frames are there. A control frame gives an empty one.
pub fn message(bytes: &[u8]) -> Option<(Vec<u8>, usize)> {
    let mut message = Vec::new();
    let mut rest = bytes;
    loop {
        let frame = Frame::parse(rest)?;
        let is_first = rest.len() == bytes.len();
        rest = frame.rest.get(frame.length..)?;
        // Control frames may come between the fragments of a message.
        let is_data = frame.first & CONTROL == 0;
        if is_data {
            message.extend(frame.payload());
        }
        let is_last = if is_data { frame.first & FINAL != 0 } else { is_first };
        if is_last {
            return Some((message, bytes.len() - rest.len()));
        }
    }
}
