//! What a TURN server relays (RFC 8656), and the STUN messages beside it.

use super::tunnels::word;

const COOKIE: [u8; 4] = [0x21, 0x12, 0xA4, 0x42];
const STUN_HEADER_BYTES: usize = 20;
const CHANNEL_HEADER_BYTES: usize = 4;
const SEND_INDICATION: u16 = 0x16;
const DATA_INDICATION: u16 = 0x17;
const DATA: u16 = 0x13;

pub fn is_stun(bytes: &[u8]) -> bool {
    bytes.get(4..8) == Some(&COOKIE) && bytes[0] < 0x40
}

/// The bytes that the first message takes, without the padding that ChannelData may have.
pub fn length(bytes: &[u8]) -> Option<usize> {
    let header = match bytes.first()? {
        0x40..0x80 => CHANNEL_HEADER_BYTES,
        _ if is_stun(bytes) => STUN_HEADER_BYTES,
        _ => return None,
    };
    Some(header + usize::from(word(bytes, 2)?))
}

/// Whether `bytes` are just one message.
pub fn is_message(bytes: &[u8]) -> bool {
    length(bytes).is_some_and(|length| [length, length.next_multiple_of(4)].contains(&bytes.len()))
}

/// The datagram in ChannelData, or in a Send or Data indication.
pub fn relayed(message: &[u8]) -> Option<&[u8]> {
    if !is_stun(message) {
        return message.get(CHANNEL_HEADER_BYTES..length(message)?);
    } else if !matches!(word(message, 0)?, SEND_INDICATION | DATA_INDICATION) {
        return None;
    }
    let mut attributes = message.get(STUN_HEADER_BYTES..)?;
    loop {
        let kind = word(attributes, 0)?;
        let length = usize::from(word(attributes, 2)?);
        if kind == DATA {
            return attributes.get(4..4 + length);
        }
        attributes = attributes.get(4 + length.next_multiple_of(4)..)?;
    }
}
