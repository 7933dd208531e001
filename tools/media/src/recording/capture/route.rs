//! The two ends of a packet's way.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

/// Source and destination.
pub type Route = (SocketAddr, SocketAddr);

/// For a wrapper that names no addresses.
pub const UNKNOWN: Route = {
    let nowhere = SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);
    (nowhere, nowhere)
};

pub const DNS_PORT: u16 = 53;
/// IPsec through a NAT (RFC 3948).
pub const ESP_PORT: u16 = 4500;
pub const SIP_PORT: u16 = 5060;

pub fn has_port((from, to): Route, port: u16) -> bool {
    from.port() == port || to.port() == port
}

/// An address of either IP version, by its length.
pub fn address(bytes: &[u8]) -> Option<IpAddr> {
    <[u8; 4]>::try_from(bytes).map(IpAddr::from).or(<[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()
}
