//! What the user decides about the test calls.

use crate::sdp::Law;
use crate::stack::{Destination, Transport};
use ipnet::IpNet;
use std::net::SocketAddr;
use std::time::Duration;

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
    /// The display name in From.
    pub name: Option<String>,
    /// Our SIP address, or else any port on the way to the destination.
    pub listen: Option<SocketAddr>,
    /// Or else the destination's, or UDP.
    pub transport: Option<Transport>,
    /// The codec to offer.
    pub codec: Law,
    /// Networks that the call centre may name for media or call back from, besides its own address.
    pub allow: Vec<IpNet>,
    /// The share of RTP packets to lose each way, from 0 to 1.
    pub loss: f64,
    /// The longest delay of an RTP packet each way, in milliseconds.
    pub jitter: u16,
    /// For the losses and delays.
    pub seed: u64,
    /// Seconds on the line after the last exchange.
    pub hold: u32,
    /// From the answer until the call drops, whatever is under way. It takes the place of the hold.
    pub drop_after: Option<Duration>,
    /// How long after its call a vehicle answers call-backs: at most T9.
    pub call_back: Option<Duration>,
    /// How many calls to make.
    pub calls: u32,
    /// New calls each second: at least 1.
    pub rate: u32,
}

impl Settings {
    /// One emergency call on a clean line, which hangs up after its exchange.
    pub fn emergency(destination: Destination, mode: Mode) -> Self {
        Self {
            destination,
            mode,
            emergency: true,
            no_urn: false,
            from: None,
            name: None,
            listen: None,
            transport: None,
            codec: Law::Pcma,
            allow: Vec::new(),
            loss: 0.0,
            jitter: 0,
            seed: 0,
            hold: 0,
            drop_after: None,
            call_back: None,
            calls: 1,
            rate: 1,
        }
    }
}
