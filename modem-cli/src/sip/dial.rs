//! `ecall dial`

use super::terminal::terminal;
use crate::arguments::{one_of, percent};
use crate::input;
use crate::output::{Format, Verdict};
use anyhow::Result;
use ipnet::IpNet;
use modem_core::Tables;
use modem_sip::dial::{self, Destination, Transport};
use modem_sip::{Law, parse_network};
use modem_text::msd::{EXAMPLE, Payload};
use std::net::SocketAddr;
use std::time::Duration;

#[derive(clap::ValueEnum, Clone, Copy)]
enum Mode {
    /// The MSD in the INVITE, and in-band if the answer does not acknowledge it
    Ims,
    /// The MSD by modem only
    InBand,
    /// The MSD in SIP MESSAGEs before the call, and in-band if they are refused
    Esms,
}

impl From<Mode> for dial::Mode {
    fn from(mode: Mode) -> Self {
        match mode {
            Mode::Ims => Self::Ims,
            Mode::InBand => Self::InBand,
            Mode::Esms => Self::Esms,
        }
    }
}

fn number(text: &str) -> Result<String, &'static str> {
    let digits = text.strip_prefix('+').unwrap_or(text);
    let is_number = (1..=20).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| text.into()).ok_or("it must be 1 to 20 digits after an optional +")
}

fn name(text: &str) -> Result<String, &'static str> {
    let is_name = (1..=256).contains(&text.len()) && !text.contains(char::is_control);
    is_name.then(|| text.into()).ok_or("it must be 1 to 256 bytes with no control character")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=3600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("it must be a number from 0 to 3600, such as 1.5")
}

/// Make a test eCall over SIP as a vehicle, or many at once
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ecall dial sip:127.0.0.1:5060
  ecall dial sip:127.0.0.1:5060 --mode in-band --loss 5 --jitter 60
  ecall dial sip:127.0.0.1:5060 --mode in-band --calls 500
  ecall dial sip:127.0.0.1:5060 --listen 127.0.0.1:5090 --drop-after 1 --call-back 60

The exit code is 0 only if the MSD of every call was acknowledged.
With --call-back, each vehicle must also have been called back, and its MSD may come in either call.")]
pub struct Args {
    /// The call centre, or the proxy before it
    #[arg(value_name = "SIP-URI")]
    destination: Destination,
    /// How the MSD travels
    #[arg(long, value_enum, default_value = "ims")]
    mode: Mode,
    /// The MSD: hex, or a file of hex or of bytes [default: an example]
    #[arg(long, value_name = "HEX|FILE")]
    msd: Option<String>,
    /// Do not mark the call as a test. A call centre will take it for a real emergency. It needs --msd
    #[arg(long, requires = "msd")]
    emergency: bool,
    /// Call SIP-URI itself and no eCall URN, as a gateway that loses the eCall flag does
    #[arg(long)]
    no_urn: bool,
    /// The vehicle's number [default: a random one in the unassigned range +999]
    #[arg(long, value_name = "NUMBER", value_parser = number, conflicts_with = "calls")]
    from: Option<String>,
    /// The display name to give with the number
    #[arg(long, value_name = "TEXT", value_parser = name)]
    name: Option<String>,
    /// The vehicle's SIP address, for a trunk to name [default: any port]
    #[arg(long, value_name = "ADDR:PORT")]
    listen: Option<SocketAddr>,
    /// The transport for SIP [default: the URI's, or udp]
    #[arg(long, value_parser = one_of(Transport::NAMES))]
    transport: Option<Transport>,
    /// The codec to offer
    #[arg(long, value_parser = one_of(Law::NAMES), default_value = "pcma")]
    codec: Law,
    /// Networks that the call centre may name for media or call back from, besides its own address
    #[arg(long, value_name = "CIDR,...", value_delimiter = ',', value_parser = parse_network)]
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
    /// Drop the call this long after the answer, whatever is under way. It overrides --hold
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    drop_after: Option<Duration>,
    /// After the call, answer call-backs for this long. Each lasts until the call centre hangs up, or for 1 h
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=3600))]
    call_back: Option<u64>,
    /// Make this many calls, and hold each until all have finished with their MSD
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    calls: u32,
    /// New calls each second
    #[arg(long, value_name = "N", default_value_t = 250, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    rate: u32,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, tables: Tables<'static>) -> Result<Verdict> {
    let payload = Payload { bytes: input::msd(args.msd.as_deref().unwrap_or(EXAMPLE))? };
    let settings = dial::Settings {
        destination: args.destination,
        mode: args.mode.into(),
        emergency: args.emergency,
        no_urn: args.no_urn,
        from: args.from,
        name: args.name,
        listen: args.listen,
        transport: args.transport,
        codec: args.codec,
        allow: args.allow,
        loss: args.loss / 100.0,
        jitter: args.jitter,
        seed: args.seed,
        hold: args.hold,
        drop_after: args.drop_after,
        call_back: args.call_back.map(Duration::from_secs),
        calls: args.calls,
        rate: args.rate,
    };
    Ok(Verdict::unless(dial::run(settings, payload, tables, terminal(args.format))?))
}
