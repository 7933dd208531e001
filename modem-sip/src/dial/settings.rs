//! What the user decides about the test calls.

use crate::sdp::Law;
use crate::stack::{Destination, Transport};
use ipnet::IpNet;

/// How the MSD travels. If it is not acknowledged that way, it goes in-band.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// In the INVITE.
    Ims,
    /// By modem.
    InBand,
    /// In SIP MESSAGEs before the call.
    Esms,
}

/// How the vehicles behave.
#[derive(Debug)]
pub struct Settings {
    /// The call centre, or the proxy before it.
    pub destination: Destination,
    /// How the MSD travels.
    pub mode: Mode,
    /// Whether the call is left unmarked as a test.
    pub emergency: bool,
    /// Whether the destination itself is called, and no eCall URN.
    pub no_urn: bool,
    /// The vehicle's number, or else a random one.
    pub from: Option<String>,
    /// Or else the destination's, or UDP.
    pub transport: Option<Transport>,
    /// The codec to offer.
    pub codec: Law,
    /// Networks that the call centre may name for media, besides its own address.
    pub allow: Vec<IpNet>,
    /// The share of RTP packets to lose each way, from 0 to 1.
    pub loss: f64,
    /// The longest delay of an RTP packet each way, in milliseconds.
    pub jitter: u16,
    /// For the losses and delays.
    pub seed: u64,
    /// Seconds on the line after the last exchange.
    pub hold: u32,
    /// How many calls to make.
    pub calls: u32,
    /// New calls each second: at least 1.
    pub rate: u32,
}
