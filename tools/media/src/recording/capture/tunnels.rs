//! The headers that wrap one packet in another. Each function gives what lies within, or `None` if that is cut off.

use super::fate::Fate;

/// What some bytes begin with.
#[derive(Clone, Copy)]
pub enum Layer {
    Ethernet,
    /// Whatever has this EtherType.
    Typed(u16),
    Ip,
    ExportedPdu,
    /// Nothing that is read.
    Other(Fate),
}

pub type Inner<'a> = Option<(Layer, &'a [u8])>;

const ERSPAN_2: u16 = 0x88BE;
const ERSPAN_3: u16 = 0x22EB;
pub const PPPOE: u16 = 0x8864;
pub const MPLS: u16 = 0x8847;
/// IANA's, and the one that Linux took earlier.
const VXLAN_PORTS: [u16; 2] = [4789, 8472];
const GENEVE_PORT: u16 = 6081;
const MPLS_PORT: u16 = 6635;
const L2TP_PORT: u16 = 1701;
const TZSP_PORT: u16 = 37008;

pub fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

pub fn ethernet(frame: &[u8]) -> Inner<'_> {
    Some((Layer::Typed(word(frame, 12)?), frame.get(14..)?))
}

pub fn typed(kind: u16, bytes: &[u8]) -> Inner<'_> {
    Some(match kind {
        0x0800 | 0x86DD => (Layer::Ip, bytes),
        // VLAN tags.
        0x8100 | 0x88A8 | 0x9100 => (Layer::Typed(word(bytes, 2)?), bytes.get(4..)?),
        // Ethernet in GRE or Geneve.
        0x6558 => (Layer::Ethernet, bytes),
        // A session's header (RFC 2516 4).
        PPPOE => return ppp(bytes.get(6..)?),
        MPLS | 0x8848 => return mpls(bytes),
        ERSPAN_2 => (Layer::Ethernet, bytes.get(8..)?),
        ERSPAN_3 => (Layer::Ethernet, bytes.get(if bytes.get(11)? & 1 == 0 { 12 } else { 20 }..)?),
        0x0806 => (Layer::Other(Fate::Arp), bytes),
        0x880B => (Layer::Other(Fate::Tunnel("PPTP")), bytes),
        0x88E5 => (Layer::Other(Fate::Tunnel("MACsec")), bytes),
        _ => (Layer::Other(Fate::NotIp), bytes),
    })
}

/// From the protocol's number on, whose first byte may be left out if it is 0 (RFC 1661 6.5).
pub fn ppp(bytes: &[u8]) -> Inner<'_> {
    let ([0, protocol, rest @ ..] | [protocol, rest @ ..]) = bytes else { return None };
    Some(match protocol {
        0x21 | 0x57 => (Layer::Ip, rest),
        2 => (Layer::Typed(MPLS), rest.get(1..)?),
        // These numbers are for the link's own control (RFC 1661 2).
        0x80..=0xC4 if bytes[0] != 0 => (Layer::Other(Fate::NotIp), rest),
        _ => (Layer::Other(Fate::Tunnel("compressed or multilink PPP")), rest),
    })
}

/// Nothing names what follows the last label, so its first four bits must tell (RFC 4928).
fn mpls(bytes: &[u8]) -> Inner<'_> {
    let labels = 1 + bytes.as_chunks::<4>().0.iter().position(|label| label[2] & 1 == 1)?;
    let rest = &bytes[4 * labels..];
    Some(match rest.first()? >> 4 {
        4 | 6 => (Layer::Ip, rest),
        // A pseudowire's control word (RFC 4448).
        0 if word(rest, 0)? == 0 => (Layer::Ethernet, rest.get(4..)?),
        _ => (Layer::Ethernet, rest),
    })
}

/// RFC 2890. A checksum, a key and a sequence number may each follow the first four bytes.
pub fn gre(bytes: &[u8]) -> Inner<'_> {
    const SEQUENCE: u16 = 0x1000;
    let (flags, kind) = (word(bytes, 0)?, word(bytes, 2)?);
    let rest = bytes.get(4 + 4 * (flags & (0xA000 | SEQUENCE)).count_ones() as usize..)?;
    // ERSPAN's type I has neither a sequence number nor a header of its own.
    Some((if kind == ERSPAN_2 && flags & SEQUENCE == 0 { Layer::Ethernet } else { Layer::Typed(kind) }, rest))
}

/// `None` if the datagram is no tunnel. RTP may use any port, but none of these begins as RTP does.
pub fn in_udp(ports: [u16; 2], bytes: &[u8]) -> Option<Inner<'_>> {
    let has_own_length = word(bytes, 2).is_some_and(|length| usize::from(length) + 8 == bytes.len());
    Some(match *bytes {
        [0x30..=0x37, 0xFF, ..] if has_own_length => gtp(bytes),
        [0x08 | 0x88, 0, ..] if VXLAN_PORTS.contains(&ports[1]) => {
            bytes.get(8..).map(|frame| (Layer::Ethernet, frame))
        }
        [words @ 0..0x40, _, high, low, ..] if ports[1] == GENEVE_PORT => bytes
            .get(8 + 4 * usize::from(words)..)
            .map(|rest| (Layer::Typed(u16::from_be_bytes([high, low])), rest)),
        [0..0x80, ..] if ports[1] == MPLS_PORT => mpls(bytes),
        [1, 0 | 1, 0, 1, ..] if ports.contains(&TZSP_PORT) => tzsp(bytes),
        [0..0x80, 2 | 3, ..] if ports.contains(&L2TP_PORT) => {
            Some((Layer::Other(Fate::Tunnel("L2TP")), bytes))
        }
        _ => return None,
    })
}

/// A G-PDU of GTP-U (TS 29.281 5).
fn gtp(bytes: &[u8]) -> Inner<'_> {
    const HAS_EXTENSION: u8 = 4;
    let mut at = if bytes[0] & 7 == 0 { 8 } else { 12 };
    while bytes[0] & HAS_EXTENSION != 0 && *bytes.get(at - 1)? != 0 {
        at += 4 * usize::from(*bytes.get(at).filter(|&&words| words > 0)?);
    }
    Some((Layer::Ip, bytes.get(at..)?))
}

/// Tagged fields come before the frame. Tag 0 is padding, and 1 ends them.
fn tzsp(bytes: &[u8]) -> Inner<'_> {
    let mut at = 4;
    loop {
        at += match bytes.get(at)? {
            0 => 1,
            1 => return Some((Layer::Ethernet, &bytes[at + 1..])),
            _ => 2 + usize::from(*bytes.get(at + 1)?),
        };
    }
}
