//! What the user decides about a call centre.

use crate::stack::header;
use crate::webhook;
use ipnet::IpNet;
use std::net::SocketAddr;
use std::path::PathBuf;

/// How a call centre behaves.
#[derive(Debug)]
pub struct Settings {
    /// For UDP and TCP.
    pub listen: SocketAddr,
    /// The networks that may call, and that a proxy may name for media.
    pub allow: Vec<IpNet>,
    /// The file that stores each MSD before it is acknowledged.
    pub journal: Option<PathBuf>,
    /// Where each record of the journal is posted.
    pub webhook: Option<webhook::Url>,
    /// Where Prometheus counters are served.
    pub metrics: Option<SocketAddr>,
    /// The folder that keeps each call's audio.
    pub record: Option<PathBuf>,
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
    /// Seconds with no media that end a call.
    pub media_timeout: u32,
}

/// Checks that `uri` can stand in a header.
pub fn parse_operator(uri: &str) -> Result<String, &'static str> {
    header::parse_uri(uri).map(|_| uri.to_owned())
}
