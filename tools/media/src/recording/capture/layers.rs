//! Takes a captured frame apart, through any tunnels and fragments, down to its UDP datagram or TCP segment.

use super::application::Applications;
use super::fate::Fate;
use super::file::Record;
use super::fragments::{Fragment, Fragments};
use super::limits::MAX_LAYERS;
use super::route::{ESP_PORT, Route, has_port};
use super::tcp::Segment;
use super::tunnels::{self, Inner, Layer};
use super::{esp, exported, link, sip};
use etherparse::{IpNumber, Ipv6ExtensionSlice, LaxIpSlice, TcpSlice, UdpSlice};
use std::net::IpAddr;

/// Each method hands its bytes on, or else gives their fate as its error.
struct Layers<'a, 'b> {
    fragments: &'a mut Fragments,
    applications: &'a mut Applications<'b>,
    time_s: f64,
    /// The records that the bytes in hand came in: more than one, once fragments are joined.
    packets: u64,
}

pub fn take(record: Record, fragments: &mut Fragments, applications: &mut Applications) {
    let mut layers = Layers { fragments, applications, time_s: record.time_s, packets: 1 };
    if let Err(fate) = link::open(record.link, record.bytes).and_then(|first| layers.open(first, 0)) {
        layers.applications.ledger.count(fate, layers.packets);
    }
}

impl Layers<'_, '_> {
    fn open(&mut self, next: Inner, depth: usize) -> Result<(), Fate> {
        match next.ok_or(Fate::Malformed)? {
            _ if depth >= MAX_LAYERS => Err(Fate::TooDeep),
            (Layer::Other(fate), _) => Err(fate),
            (Layer::Ethernet, frame) => self.open(tunnels::ethernet(frame), depth + 1),
            (Layer::Typed(kind), bytes) => self.open(tunnels::typed(kind, bytes), depth + 1),
            (Layer::Ip, packet) => self.ip(packet, depth + 1),
            (Layer::ExportedPdu, frame) => self.exported(frame, depth + 1),
        }
    }

    fn exported(&mut self, frame: &[u8], depth: usize) -> Result<(), Fate> {
        let exported::Pdu { dissector, route, bytes } = exported::parse(frame).ok_or(Fate::Malformed)?;
        let hosts = (route.0.ip(), route.1.ip());
        match dissector {
            b"eth" | b"eth_withoutfcs" | b"eth_maybefcs" => self.open(Some((Layer::Ethernet, bytes)), depth),
            b"ip" | b"ipv6" => self.ip(bytes, depth),
            b"udp" => self.transport(hosts, IpNumber::UDP, bytes, depth),
            b"tcp" => self.transport(hosts, IpNumber::TCP, bytes, depth),
            b"diameter" | b"gtpv2" | b"pfcp" | b"s1ap" | b"ngap" => Err(Fate::CoreSignalling),
            _ if matches!(dissector, b"rtp" | b"rtcp") || sip::begins_message(bytes) => {
                self.applications.datagram(route, bytes, self.packets);
                Ok(())
            }
            _ => Err(Fate::ExportedPdu),
        }
    }

    fn ip(&mut self, packet: &[u8], depth: usize) -> Result<(), Fate> {
        let (ip, _) = LaxIpSlice::from_slice(packet).map_err(|_| Fate::Malformed)?;
        let hosts = (ip.source_addr(), ip.destination_addr());
        let payload = ip.payload();
        if [IpNumber::ICMP, IpNumber::IPV6_ICMP].contains(&payload.ip_number) {
            return Err(Fate::Icmp);
        } else if payload.incomplete {
            return Err(Fate::Malformed);
        }
        let place = match &ip {
            _ if !payload.fragmented => None,
            LaxIpSlice::Ipv4(ip) => {
                let header = ip.header();
                Some((header.identification().into(), header.fragments_offset(), header.more_fragments()))
            }
            LaxIpSlice::Ipv6(ip) => {
                ip.extensions().clone().into_iter().find_map(|extension| match extension {
                    Ipv6ExtensionSlice::Fragment(it) => {
                        Some((it.identification(), it.fragment_offset(), it.more_fragments()))
                    }
                    _ => None,
                })
            }
        };
        let Some((id, offset, has_more)) = place else {
            return self.transport(hosts, payload.ip_number, payload.payload, depth);
        };
        let fragment = Fragment {
            offset: 8 * usize::from(offset.value()),
            has_more,
            bytes: payload.payload,
            packets: self.packets,
        };
        let key = (hosts, payload.ip_number.0, id);
        let Some((whole, packets)) = self.fragments.push(key, fragment, self.time_s) else { return Ok(()) };
        self.packets = packets;
        self.transport(hosts, payload.ip_number, &whole, depth)
    }

    fn transport(
        &mut self,
        (from, to): (IpAddr, IpAddr),
        kind: IpNumber,
        bytes: &[u8],
        depth: usize,
    ) -> Result<(), Fate> {
        match kind {
            _ if depth >= MAX_LAYERS => Err(Fate::TooDeep),
            IpNumber::UDP => {
                let udp = UdpSlice::from_slice_lax(bytes).map_err(|_| Fate::Malformed)?;
                let route = ((from, udp.source_port()).into(), (to, udp.destination_port()).into());
                self.udp(route, udp.payload(), depth)
            }
            IpNumber::TCP => {
                let tcp = TcpSlice::from_slice(bytes).map_err(|_| Fate::Malformed)?;
                let route = ((from, tcp.source_port()).into(), (to, tcp.destination_port()).into());
                let sequence = tcp.sequence_number();
                let is_syn = tcp.syn();
                let bytes = tcp.payload();
                self.applications.segment(route, Segment { sequence, is_syn, bytes, packets: self.packets });
                Ok(())
            }
            IpNumber::IPV4 | IpNumber::IPV6 => self.open(Some((Layer::Ip, bytes)), depth + 1),
            IpNumber::GRE => self.open(tunnels::gre(bytes), depth + 1),
            IpNumber::MPLS_IN_IP => self.open(Some((Layer::Typed(tunnels::MPLS), bytes)), depth + 1),
            IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => {
                let (kind, bytes) = esp::open(bytes).ok_or(Fate::Esp)?;
                self.transport((from, to), kind, bytes, depth + 1)
            }
            IpNumber::SCTP => Err(Fate::Sctp),
            IpNumber::LAYER2_TUNNELING_PROTOCOL => Err(Fate::Tunnel("L2TP")),
            IpNumber::ETHER_IP => Err(Fate::Tunnel("EtherIP")),
            IpNumber::IP_COMP => Err(Fate::Tunnel("IPComp")),
            // Headers that belong before these, but were within a fragment.
            IpNumber::AUTHENTICATION_HEADER | IpNumber::IPV6_DESTINATION_OPTIONS => Err(Fate::Malformed),
            _ => Err(Fate::OtherIp),
        }
    }

    fn udp(&mut self, route @ (from, to): Route, payload: &[u8], depth: usize) -> Result<(), Fate> {
        if let Some(inner) = tunnels::in_udp([from.port(), to.port()], payload) {
            return self.open(inner, depth + 1);
        } else if let Some((kind, bytes)) = has_port(route, ESP_PORT).then(|| esp::open(payload)).flatten() {
            return self.transport((from.ip(), to.ip()), kind, bytes, depth + 1);
        }
        self.applications.datagram(route, payload, self.packets);
        Ok(())
    }
}
