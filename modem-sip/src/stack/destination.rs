//! Whom we call, and over what.

use super::header;
use super::uri::Uri;
use std::io;
use std::net::SocketAddr;
use std::str::FromStr;

/// RFC 3261's, for a URI that names none.
pub const DEFAULT_PORT: u16 = 5060;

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
    uri: String,
    /// Its host and any port, as they were given.
    pub(crate) authority: String,
    host: String,
    port: u16,
    pub(crate) transport: Option<Transport>,
}

impl FromStr for Destination {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let Uri::Sip(authority) = Uri::parse(text)? else { return Err("only sip: URIs can be dialled") };
        Ok(Self {
            uri: text.into(),
            host: authority.host.into(),
            authority: authority.text.into(),
            port: authority.port.unwrap_or(DEFAULT_PORT),
            transport: header::parameter(text, "transport").map(Transport::named).transpose()?,
        })
    }
}

impl Destination {
    /// As it was given.
    pub fn uri(&self) -> &str {
        &self.uri
    }

    /// `None` if the host is a name.
    pub(super) fn address(&self) -> Option<SocketAddr> {
        Some(SocketAddr::new(self.host.parse().ok()?, self.port))
    }

    /// At least one address. A name under `invalid` has none, and is not looked up (RFC 6761 6.4).
    pub(crate) async fn resolve(&self) -> io::Result<Vec<SocketAddr>> {
        let mut addresses = Vec::from_iter(self.address());
        if addresses.is_empty() && !self.host.ends_with(".invalid") {
            addresses
                .extend(crate::net::lookup_host((self.host.as_str(), self.port)).await.into_iter().flatten());
        }
        match addresses.is_empty() {
            true => Err(io::Error::other(format!("cannot find the address of {}", self.host))),
            false => Ok(addresses),
        }
    }
}
