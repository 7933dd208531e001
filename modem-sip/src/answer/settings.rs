//! What the user decides about a call centre.

use crate::console;
use crate::media::Ports;
use crate::stack::{Destination, Uri};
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
    /// For media.
    pub rtp_ports: Ports,
    /// The file that stores each MSD before it is acknowledged.
    pub journal: Option<PathBuf>,
    /// Where each record of the journal is posted.
    pub webhook: Option<webhook::Url>,
    /// Whether the records of a call's course are posted too, and not only MSDs.
    pub webhook_calls: bool,
    /// Where Prometheus counters are served.
    pub metrics: Option<SocketAddr>,
    /// The operator's page.
    pub console: Option<console::Settings>,
    /// The folder that keeps each call's audio.
    pub record: Option<PathBuf>,
    /// The desks that calls are bridged to, in the order in which they are rung.
    pub desks: Vec<Destination>,
    /// The same for test calls.
    pub test_desks: Vec<Destination>,
    /// What cars dial for a test, from [`parse_uri`].
    pub test_uris: Vec<String>,
    /// Where call-backs go.
    pub trunk: Option<Destination>,
    /// The number that they come from, from [`parse_number`].
    pub call_back_from: String,
    /// Seconds for which a desk rings.
    pub ring_timeout: Option<u32>,
    /// Where calls are transferred, from [`parse_uri`].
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
    /// For a few calls from its own host, and with nothing else turned on.
    pub(crate) fn small(listen: SocketAddr) -> Self {
        Self {
            listen,
            allow: vec![listen.ip().into()],
            rtp_ports: Ports::default(),
            journal: None,
            webhook: None,
            webhook_calls: false,
            metrics: None,
            console: None,
            record: None,
            desks: Vec::new(),
            test_desks: Vec::new(),
            test_uris: Vec::new(),
            trunk: None,
            call_back_from: "112".into(),
            ring_timeout: None,
            operator: None,
            request_again: false,
            ignore_invite_msd: false,
            max_calls: 16,
            max_connections: 16,
            media_timeout: 60,
        }
    }

    pub(super) fn desks_for(&self, is_test: bool) -> &[Destination] {
        if is_test { &self.test_desks } else { &self.desks }
    }

    pub(super) fn bridges(&self) -> bool {
        !self.desks.is_empty() || !self.test_desks.is_empty()
    }
}

/// Checks that `number` is digits, after any plus.
pub fn parse_number(number: &str) -> Result<String, &'static str> {
    let digits = number.strip_prefix('+').unwrap_or(number);
    let is_number = (1..=20).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| number.to_owned()).ok_or("it is not like 112 or +9990112")
}

/// Checks that `uri` can stand in a header.
pub fn parse_uri(uri: &str) -> Result<String, &'static str> {
    Uri::parse(uri).map(|_| uri.to_owned())
}
