//! ESP with null encryption (RFC 2410), which IMS uses between a phone and its P-CSCF.
//!
//! No field says that a packet is in the clear, so its trailer and its inner header must agree (RFC 5879).
//! Encrypted bytes do that by chance in fewer than one of 100 million packets.

use super::tunnels::word;
use etherparse::{IpNumber, TcpSlice};

/// The SPI and the sequence number.
const HEADER_BYTES: usize = 8;
/// The lengths of the IV and the ICV: the HMACs and AES-XCBC have no IV, and AES-GMAC has one (RFC 4543).
const LAYOUTS: [(usize, usize); 6] = [(0, 12), (0, 16), (0, 20), (0, 24), (0, 32), (8, 16)];

/// The protocol and the bytes within, if they are in the clear and only one layout fits them.
pub fn open(packet: &[u8]) -> Option<(IpNumber, &[u8])> {
    let mut fitting = LAYOUTS
        .iter()
        .filter_map(|&(iv, icv)| within(packet.get(HEADER_BYTES + iv..packet.len().checked_sub(icv)?)?));
    fitting.next().filter(|_| fitting.next().is_none())
}

/// The padding counts up from 1, and ends the trailer on a multiple of four bytes (RFC 4303 2.4).
fn within(bytes: &[u8]) -> Option<(IpNumber, &[u8])> {
    let (rest, &[padded, next_header]) = bytes.split_last_chunk()?;
    let (inner, padding) = rest.split_at(rest.len().checked_sub(padded.into())?);
    let is_sound = bytes.len().is_multiple_of(4) && padding.iter().copied().eq(1..=padded);
    (is_sound && fits(IpNumber(next_header), inner)).then_some((IpNumber(next_header), inner))
}

/// Checksums would not do: a NAT or an anonymiser leaves them wrong.
fn fits(protocol: IpNumber, bytes: &[u8]) -> bool {
    let has_length = |at, header| word(bytes, at).is_some_and(|it| usize::from(it) + header == bytes.len());
    match protocol {
        IpNumber::UDP => bytes.len() >= 8 && has_length(4, 0),
        IpNumber::IPV4 => has_length(2, 0) && matches!(bytes[0], 0x45..=0x4F),
        IpNumber::IPV6 => has_length(4, 40) && bytes[0] >> 4 == 6,
        IpNumber::TCP => TcpSlice::from_slice(bytes).is_ok_and(|tcp| {
            let has_reserved_bits = bytes[12] & 0x0E != 0;
            !has_reserved_bits
                && !tcp.urg()
                && tcp.urgent_pointer() == 0
                && (tcp.ack() || tcp.syn() || tcp.rst())
        }),
        _ => false,
    }
}
