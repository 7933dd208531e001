//! Wireshark's exported PDUs, as it writes what it has decrypted, and as core network nodes write their traces.

use super::route::{self, Route};
use super::tunnels::word;

const END: u16 = 0;
const DISSECTOR: u16 = 12;
const IPV4_SOURCE: u16 = 20;
const IPV4_DESTINATION: u16 = 21;
const IPV6_SOURCE: u16 = 22;
const IPV6_DESTINATION: u16 = 23;
const SOURCE_PORT: u16 = 25;
const DESTINATION_PORT: u16 = 26;

pub struct Pdu<'a> {
    /// Wireshark's name for the protocol, or nothing.
    pub dissector: &'a [u8],
    pub route: Route,
    pub bytes: &'a [u8],
}

/// Tags come before the PDU, each with its length.
pub fn parse(frame: &[u8]) -> Option<Pdu<'_>> {
    let mut pdu = Pdu { dissector: b"", route: route::UNKNOWN, bytes: frame };
    loop {
        let (tag, length) = (word(pdu.bytes, 0)?, word(pdu.bytes, 2)?);
        let (value, rest) = pdu.bytes[4..].split_at_checked(length.into())?;
        pdu.bytes = rest;
        match tag {
            END => return Some(pdu),
            DISSECTOR => pdu.dissector = value.split(|&byte| byte == 0).next()?,
            IPV4_SOURCE | IPV6_SOURCE => pdu.route.0.set_ip(route::address(value)?),
            IPV4_DESTINATION | IPV6_DESTINATION => pdu.route.1.set_ip(route::address(value)?),
            SOURCE_PORT => pdu.route.0.set_port(word(value, 2)?),
            DESTINATION_PORT => pdu.route.1.set_port(word(value, 2)?),
            _ => {}
        }
    }
}
