//! What the user decides about a call centre.

use crate::stack::{Destination, header};
use crate::webhook;
use ipnet::IpNet;
use std::net::SocketAddr;
use std::path::PathBuf;

/// How a call centre behaves.
#[derive(Debug)]
pub struct Settings {
    /// For UDP and TCP.
    pub listen: SocketAddr,
    /// The networks that may call, and that an SDP may name.
    pub allow: Vec<IpNet>,
    /// The file that stores each MSD before it is acknowledged.
    pub journal: Option<PathBuf>,
    /// Where each record of the journal is posted.
    pub webhook: Option<webhook::Url>,
    /// Whether the records of a call's course are posted too, and not only MSDs.
    pub webhook_calls: bool,
    /// Where Prometheus counters are served.
    pub metrics: Option<SocketAddr>,
    /// The folder that keeps each call's audio.
    pub record: Option<PathBuf>,
    /// The desks that calls are bridged to, in the order in which they are rung.
    pub desks: Vec<Destination>,
    /// The same for test calls.
    pub test_desks: Vec<Destination>,
    /// Seconds for which a desk rings.
    pub ring_timeout: Option<u32>,
    /// Where calls are transferred, from [`parse_operator`].
    pub operator: Option<String>,
    /// Whether a second MSD is asked for after the first.
    pub request_again: bool,
    /// Whether MSDs in INVITEs are overlooked, as by a legacy call centre.
    pub ignore_invite_msd: bool,
    /// The most calls at once.
    pub max_calls: u32,
    /// The most TCP connections at once.
    pub max_connections: u32,
    /// Seconds with no media that end a call, or make us ask whether a bridged caller is still there.
    pub media_timeout: u32,
}

impl Settings {
    pub(super) fn desks_for(&self, is_test: bool) -> &[Destination] {
        if is_test { &self.test_desks } else { &self.desks }
    }

    pub(super) fn bridges(&self) -> bool {
        !self.desks.is_empty() || !self.test_desks.is_empty()
    }
}

/// Checks that `uri` can stand in a header.
pub fn parse_operator(uri: &str) -> Result<String, &'static str> {
    header::parse_uri(uri).map(|_| uri.to_owned())
}
