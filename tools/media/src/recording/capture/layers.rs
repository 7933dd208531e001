//! Takes a captured frame apart, through any tunnels and fragments, down to its UDP datagram or TCP segment.

use super::fragments::{Fragment, Fragments};
use super::tunnels::{self, Layer};
use etherparse::{IpNumber, Ipv6ExtensionSlice, LaxIpSlice, TcpSlice, UdpSlice};
use pcap_parser::Linktype;
use std::net::{IpAddr, SocketAddr};

/// Headers within one another. A tunnel takes up to four.
const MAX_LAYERS: usize = 48;
/// IPsec through a NAT (RFC 3948).
const ESP_PORT: u16 = 4500;

/// Source and destination.
pub type Route = (SocketAddr, SocketAddr);

pub enum Transport<'a> {
    Udp(&'a [u8]),
    /// With its sequence number.
    Tcp(u32, &'a [u8]),
}

/// Why a frame that may hold part of a call has not been read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unread {
    LinkType(i32),
    TooDeep,
    Esp,
    Sctp,
    Tunnel(&'static str),
    /// Shorter than its headers say.
    Short,
}

impl Unread {
    pub fn describe(self, packets: u64) -> String {
        match self {
            Self::LinkType(link) => format!("{packets} packets of link type {link}, which is not read"),
            Self::TooDeep => {
                format!("{packets} packets in tunnels nested past the limit of {MAX_LAYERS} headers")
            }
            Self::Esp => {
                format!("{packets} packets of ESP (IPsec), which is not read, and is mostly encrypted")
            }
            Self::Sctp => format!("{packets} packets of SCTP, which is not read"),
            Self::Tunnel(name) => format!("{packets} packets of {name}, which is not read"),
            Self::Short => {
                format!("{packets} packets that are malformed or were cut short: capture with `tcpdump -s 0`")
            }
        }
    }
}

pub struct Layers<'a> {
    pub fragments: &'a mut Fragments,
    pub time_s: f64,
    pub deliver: &'a mut dyn FnMut(Route, Transport),
}

impl Layers<'_> {
    pub fn take(&mut self, link: Linktype, frame: &[u8]) -> Result<(), Unread> {
        let cooked = |type_at: usize, header: usize| {
            Some((Layer::Typed(tunnels::word(frame, type_at)?), frame.get(header..)?))
        };
        let first = match link {
            Linktype::ETHERNET => Some((Layer::Ethernet, frame)),
            Linktype::LINUX_SLL => cooked(14, 16),
            Linktype::LINUX_SLL2 => cooked(0, 20),
            Linktype::NULL | Linktype::LOOP => frame.get(4..).map(|packet| (Layer::Ip, packet)),
            Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => Some((Layer::Ip, frame)),
            _ => return Err(Unread::LinkType(link.0)),
        };
        self.open(first, 0)
    }

    fn open(&mut self, next: Option<(Layer, &[u8])>, depth: usize) -> Result<(), Unread> {
        match next.ok_or(Unread::Short)? {
            _ if depth >= MAX_LAYERS => Err(Unread::TooDeep),
            (Layer::Other, _) => Ok(()),
            (Layer::Ethernet, frame) => self.open(tunnels::ethernet(frame), depth + 1),
            (Layer::Typed(kind), bytes) => self.open(tunnels::typed(kind, bytes), depth + 1),
            (Layer::Ip, packet) => self.ip(packet, depth + 1),
        }
    }

    fn ip(&mut self, packet: &[u8], depth: usize) -> Result<(), Unread> {
        let (ip, _) = LaxIpSlice::from_slice(packet).map_err(|_| Unread::Short)?;
        let (hosts, payload) = ((ip.source_addr(), ip.destination_addr()), ip.payload());
        if payload.incomplete {
            return Err(Unread::Short);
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
        let fragment = Fragment { offset: 8 * usize::from(offset.value()), has_more, bytes: payload.payload };
        match self.fragments.push((hosts, payload.ip_number.0, id), fragment, self.time_s) {
            Some(whole) => self.transport(hosts, payload.ip_number, &whole, depth),
            None => Ok(()),
        }
    }

    fn transport(
        &mut self,
        (from, to): (IpAddr, IpAddr),
        kind: IpNumber,
        bytes: &[u8],
        depth: usize,
    ) -> Result<(), Unread> {
        match kind {
            IpNumber::UDP => {
                let udp = UdpSlice::from_slice_lax(bytes).map_err(|_| Unread::Short)?;
                let (ports, payload) = ([udp.source_port(), udp.destination_port()], udp.payload());
                if let Some(inner) = tunnels::in_udp(ports, payload) {
                    return self.open(inner, depth + 1);
                } else if ports.contains(&ESP_PORT) && payload.first().is_some_and(|byte| byte >> 6 != 2) {
                    return Err(Unread::Esp);
                }
                (self.deliver)(((from, ports[0]).into(), (to, ports[1]).into()), Transport::Udp(payload));
            }
            IpNumber::TCP => {
                let tcp = TcpSlice::from_slice(bytes).map_err(|_| Unread::Short)?;
                let route = ((from, tcp.source_port()).into(), (to, tcp.destination_port()).into());
                (self.deliver)(route, Transport::Tcp(tcp.sequence_number(), tcp.payload()));
            }
            IpNumber::IPV4 | IpNumber::IPV6 => return self.open(Some((Layer::Ip, bytes)), depth + 1),
            IpNumber::GRE => return self.open(tunnels::gre(bytes), depth + 1),
            IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => return Err(Unread::Esp),
            IpNumber::SCTP => return Err(Unread::Sctp),
            IpNumber::LAYER2_TUNNELING_PROTOCOL => return Err(Unread::Tunnel("L2TP")),
            _ => {}
        }
        Ok(())
    }
}
