//! Finds the UDP datagram in a captured frame.

use etherparse::{EtherType, NetSlice, SlicedPacket, TransportSlice};
use pcap_parser::Linktype;
use std::net::{IpAddr, SocketAddr};

/// Source and destination.
pub type Route = (SocketAddr, SocketAddr);

/// A link type that is not read.
pub struct Unknown;

pub fn udp(link: Linktype, frame: &[u8]) -> Result<Option<(Route, &[u8])>, Unknown> {
    let cooked = |type_at: usize, header: usize| {
        let payload = frame.get(header..)?;
        let kind = u16::from_be_bytes([frame[type_at], frame[type_at + 1]]);
        SlicedPacket::from_ether_type(EtherType(kind), payload).ok()
    };
    let ip = |header: usize| SlicedPacket::from_ip(frame.get(header..)?).ok();
    let packet = match link {
        Linktype::ETHERNET => SlicedPacket::from_ethernet(frame).ok(),
        Linktype::LINUX_SLL => cooked(14, 16),
        Linktype::LINUX_SLL2 => cooked(0, 20),
        Linktype::NULL | Linktype::LOOP => ip(4),
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => ip(0),
        _ => return Err(Unknown),
    };
    Ok(packet.and_then(datagram))
}

fn datagram(packet: SlicedPacket<'_>) -> Option<(Route, &[u8])> {
    let TransportSlice::Udp(udp) = packet.transport? else { return None };
    let (from, to): (IpAddr, IpAddr) = match packet.net? {
        NetSlice::Ipv4(ip) => (ip.header().source_addr().into(), ip.header().destination_addr().into()),
        NetSlice::Ipv6(ip) => (ip.header().source_addr().into(), ip.header().destination_addr().into()),
        _ => return None,
    };
    Some((((from, udp.source_port()).into(), (to, udp.destination_port()).into()), udp.payload()))
}
