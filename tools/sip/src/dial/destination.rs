//! Whom a vehicle calls, and over what.

use crate::stack::header;
use anyhow::{Context, Result};
use rsipstack::sip::Scheme;
use std::net::{SocketAddr, ToSocketAddrs};
use std::str::FromStr;

/// RFC 3261's, for a URI that names none.
const DEFAULT_PORT: u16 = 5060;

/// What carries the signalling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transport {
    /// Datagrams.
    Udp,
    /// One connection for all calls.
    Tcp,
}

impl Transport {
    /// As a URI or the user names them.
    pub const NAMES: &[(&str, Self)] = &[("udp", Self::Udp), ("tcp", Self::Tcp)];

    fn named(name: &str) -> Result<Self, &'static str> {
        let found = Self::NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|&(_, transport)| transport).ok_or("the transport must be udp or tcp")
    }
}

/// A `sip:` URI that can be dialled.
#[derive(Clone, Debug)]
pub struct Destination {
    pub(super) uri: String,
    host: String,
    port: u16,
    pub(super) transport: Option<Transport>,
}

impl FromStr for Destination {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let uri = header::parse_uri(text)?;
        if uri.scheme != Some(Scheme::Sip) {
            return Err("only sip: URIs can be dialled");
        }
        Ok(Self {
            uri: text.into(),
            host: uri.host_with_port.host.to_string().trim_matches(['[', ']']).into(),
            port: uri.host_with_port.port.map_or(DEFAULT_PORT, |port| port.0),
            transport: header::parameter(text, "transport").map(Transport::named).transpose()?,
        })
    }
}

impl Destination {
    pub(super) fn resolve(&self) -> Result<SocketAddr> {
        let first = (self.host.as_str(), self.port).to_socket_addrs().ok().and_then(|mut all| all.next());
        first.with_context(|| format!("cannot find the address of {}", self.host))
    }
}
