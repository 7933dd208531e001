//! `ecall dial`

mod call;
mod load;
mod setup;

use super::events::{self, Log};
use super::network;
use super::process::{self, Stop};
use super::sdp::Law;
use super::stack::{Endpoint, Link, header};
use crate::msd::Payload;
use crate::output::{self, Format, Verdict};
use crate::{input, simulate};
use anyhow::{Context, Result};
use ipnet::IpNet;
use modem_core::Tables;
use rsipstack::sip::Scheme;
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Mode {
    /// The MSD in the INVITE, and in-band if the answer does not acknowledge it
    Ims,
    /// The MSD by modem only
    InBand,
    /// The MSD in SIP MESSAGEs before the call, and in-band if they are refused
    Esms,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Transport {
    Udp,
    Tcp,
}

#[derive(Clone)]
struct Destination {
    uri: String,
    host: String,
    port: u16,
    transport: Option<Transport>,
}

fn destination(text: &str) -> Result<Destination, &'static str> {
    let uri = header::parse_uri(text)?;
    if uri.scheme != Some(Scheme::Sip) {
        return Err("only sip: URIs can be dialled");
    }
    let transport = header::parameter(text, "transport").map(|name| clap::ValueEnum::from_str(name, true));
    Ok(Destination {
        uri: text.into(),
        host: uri.host_with_port.host.to_string().trim_matches(['[', ']']).into(),
        port: uri.host_with_port.port.map_or(5060, |port| port.0),
        transport: transport.transpose().map_err(|_| "the transport must be udp or tcp")?,
    })
}

fn number(text: &str) -> Result<String, &'static str> {
    let digits = text.strip_prefix('+').unwrap_or(text);
    let is_number = (1..=20).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| text.into()).ok_or("it must be 1 to 20 digits after an optional +")
}

fn percent(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|percent| (0.0..=100.0).contains(percent)).ok_or("it must be from 0 to 100")
}

/// Make a test eCall over SIP as a vehicle, or many at once
#[derive(clap::Args, Clone)]
#[command(after_help = "Examples:
  ecall dial sip:127.0.0.1:5060
  ecall dial sip:127.0.0.1:5060 --mode in-band --loss 5 --jitter 60
  ecall dial sip:127.0.0.1:5060 --mode in-band --calls 500

The exit code is 0 only if the MSD of every call was acknowledged.")]
pub struct Args {
    /// The call centre, or the proxy before it
    #[arg(value_name = "SIP-URI", value_parser = destination)]
    destination: Destination,
    /// How the MSD travels
    #[arg(long, value_enum, default_value = "ims")]
    mode: Mode,
    /// The MSD: hex, or a file of hex or of bytes [default: an example]
    #[arg(long, value_name = "HEX|FILE")]
    msd: Option<String>,
    /// Do not mark the call as a test. A call centre will take it for a real emergency
    #[arg(long, requires = "msd")]
    emergency: bool,
    /// Call SIP-URI itself and no eCall URN, as a gateway that loses the eCall flag does
    #[arg(long)]
    no_urn: bool,
    /// The vehicle's number [default: a random one in the unassigned range +999]
    #[arg(long, value_name = "NUMBER", value_parser = number, conflicts_with = "calls")]
    from: Option<String>,
    /// [default: the URI's, or udp]
    #[arg(long, value_enum)]
    transport: Option<Transport>,
    /// The codec to offer
    #[arg(long, value_enum, default_value = "pcma")]
    codec: Law,
    /// Networks that the call centre may name for media, besides its own address
    #[arg(long, value_name = "CIDR,...", value_delimiter = ',', value_parser = network::parse)]
    allow: Vec<IpNet>,
    /// The share of RTP packets to lose, each way
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, value_parser = percent)]
    loss: f64,
    /// Delay each RTP packet by up to this long, each way, in steps of 20 ms
    #[arg(long, value_name = "MS", default_value_t = 0, value_parser = clap::value_parser!(u16).range(..=1000))]
    jitter: u16,
    /// The same seed gives the same losses and delays
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Stay on the line this long after the last exchange, for further requests
    #[arg(long, value_name = "SECONDS", default_value_t = 2, value_parser = clap::value_parser!(u32).range(..=3600))]
    hold: u32,
    /// Make this many calls, and hold each until all have finished with their MSD
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    calls: u32,
    /// New calls each second
    #[arg(long, value_name = "N", default_value_t = 250, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    rate: u32,
    #[command(flatten)]
    format: Format,
}

/// What all calls use.
struct Fleet {
    args: Args,
    tables: Tables<'static>,
    payload: Payload,
    allowed: Vec<IpNet>,
    endpoint: Endpoint,
    link: Link,
    log: Log,
    stop: Stop,
    tally: load::Tally,
}

pub fn run(args: &Args, tables: Tables<'static>) -> Result<Verdict> {
    let mut payload = Payload { bytes: input::msd(args.msd.as_deref().unwrap_or(simulate::EXAMPLE_MSD))? };
    if !args.emergency && !payload.mark_as_test() {
        output::warn("the bytes are no valid MSD, so they have no test flag to set");
    }
    process::reserve_files(args.calls.into())?;
    let Destination { host, port, transport, .. } = &args.destination;
    let peer: Option<SocketAddr> =
        (host.as_str(), *port).to_socket_addrs().ok().and_then(|mut all| all.next());
    let peer = peer.with_context(|| format!("cannot find the address of {host}"))?;
    let allowed = [&args.allow[..], &[peer.ip().to_canonical().into()]].concat();

    tokio::runtime::Runtime::new()?.block_on(async {
        let is_tcp = args.transport.or(*transport) == Some(Transport::Tcp);
        let connected = Endpoint::connect(peer, is_tcp, &allowed).await;
        let (endpoint, link) = connected.with_context(|| format!("cannot connect to {peer}"))?;
        let (log, stop, tally) = (Log::new(args.format), Stop::on_signal()?, load::Tally::default());
        let fleet = Fleet { args: args.clone(), tables, payload, allowed, endpoint, link, log, stop, tally };
        Ok(Verdict::unless(load::run(Arc::new(fleet)).await.map(|reason| events::harmless(&reason))))
    })
}
