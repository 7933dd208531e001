//! The header that a capture's link type puts before each packet. The numbers are tcpdump.org's.

use super::fate::Fate;
use super::tunnels::{self, Inner, Layer, word};

const NULL: i32 = 0;
const ETHERNET: i32 = 1;
const PPP: i32 = 9;
/// Raw IP on most systems, and loopback on OpenBSD.
const DLT_RAW: i32 = 12;
const DLT_RAW_OPENBSD: i32 = 14;
const PPP_HDLC: i32 = 50;
const PPP_ETHER: i32 = 51;
const RAW: i32 = 101;
const C_HDLC: i32 = 104;
const LOOP: i32 = 108;
/// What a BSD's IPsec has decrypted.
const ENC: i32 = 109;
const LINUX_SLL: i32 = 113;
const PPP_WITH_DIR: i32 = 204;
const C_HDLC_WITH_DIR: i32 = 205;
const IPNET: i32 = 226;
const IPV4: i32 = 228;
const IPV6: i32 = 229;
const NFLOG: i32 = 239;
const WIRESHARK_UPPER_PDU: i32 = 252;
const LINUX_SLL2: i32 = 276;

pub fn open(link: Option<i32>, frame: &[u8]) -> Result<Inner<'_>, Fate> {
    let ip_after = |header: usize| frame.get(header..).map(|packet| (Layer::Ip, packet));
    let cooked = |type_at, header: usize| Some((Layer::Typed(word(frame, type_at)?), frame.get(header..)?));
    // The upper bits of a pcap file's link type tell of a frame check sequence.
    Ok(match link.ok_or(Fate::LinkType(None))? & 0xFFFF {
        ETHERNET => Some((Layer::Ethernet, frame)),
        LINUX_SLL => cooked(14, 16),
        LINUX_SLL2 => cooked(0, 20),
        NULL | LOOP => ip_after(4),
        DLT_RAW if frame.starts_with(&[0]) => ip_after(4),
        DLT_RAW | DLT_RAW_OPENBSD | RAW | IPV4 | IPV6 => ip_after(0),
        ENC => ip_after(12),
        IPNET => ip_after(24),
        PPP | PPP_HDLC | C_HDLC => serial(frame),
        PPP_WITH_DIR | C_HDLC_WITH_DIR => frame.get(1..).and_then(serial),
        PPP_ETHER => Some((Layer::Typed(tunnels::PPPOE), frame)),
        NFLOG => nflog(frame),
        WIRESHARK_UPPER_PDU => Some((Layer::ExportedPdu, frame)),
        other => return Err(Fate::LinkType(Some(other))),
    })
}

/// The address tells Cisco's HDLC (RFC 1547 4.3.1) from PPP, which may also leave it out (RFC 1662 3.2).
fn serial(frame: &[u8]) -> Inner<'_> {
    match frame {
        [0x0F | 0x8F, 0, ..] => Some((Layer::Typed(word(frame, 2)?), frame.get(4..)?)),
        [0xFF, 3, rest @ ..] | rest => tunnels::ppp(rest),
    }
}

/// Attributes follow four bytes of header. Their lengths and types are in the capturing host's byte order.
fn nflog(frame: &[u8]) -> Inner<'_> {
    const PAYLOAD: u8 = 9;
    let mut rest = frame.get(4..)?;
    loop {
        let ([low, high, kind, 0] | [high, low, 0, kind]) = *rest.first_chunk()? else { return None };
        let length = usize::from(u16::from_be_bytes([high, low])).max(4);
        if kind == PAYLOAD {
            return Some((Layer::Ip, &rest[4..]));
        }
        rest = rest.get(length.next_multiple_of(4)..)?;
    }
}
