//! `ecall answer`

use super::terminal::terminal;
use super::webhook::Unquoted;
use crate::output::{Format, Verdict};
use anyhow::Result;
use ipnet::IpNet;
use modem_core::Tables;
use modem_sip::{answer, parse_network};
use std::net::SocketAddr;
use std::path::PathBuf;

/// Answer eCalls over SIP as a call centre, and print their MSDs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ecall answer
  ecall answer --listen 192.0.2.10:5060 --allow 192.0.2.0/24 --journal msd.journal --bridge sip:desk@192.0.2.20")]
pub struct Args {
    /// The address for UDP and TCP. With port 0 the system picks one, and the first line gives it
    #[arg(long, value_name = "ADDR:PORT", default_value = "127.0.0.1:5060")]
    listen: SocketAddr,
    /// The networks that may call, and that an SDP may name for media
    #[arg(long, value_name = "CIDR,...", value_delimiter = ',', value_parser = parse_network, default_value = "127.0.0.0/8,::1")]
    allow: Vec<IpNet>,
    /// The UDP ports for media, of which the even ones are used [default: any]
    #[arg(long, value_name = "LOW-HIGH")]
    rtp_ports: Option<answer::Ports>,
    /// Store each MSD in this file before it is acknowledged. `ecall journal` reads it
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Post each MSD of the journal to this http or https URL, at least once and in order
    #[arg(long, value_name = "URL", requires = "journal", value_parser = Unquoted)]
    webhook: Option<answer::WebhookUrl>,
    /// Post each call's course too: that it came, who answered, a later position, and how it ended
    #[arg(long, requires = "webhook")]
    webhook_calls: bool,
    /// Serve Prometheus counters at /metrics on this address, to anyone who can reach it
    #[arg(long, value_name = "ADDR:PORT")]
    metrics: Option<SocketAddr>,
    /// Serve the operator's console on this address
    #[arg(long, value_name = "ADDR:PORT", requires = "console_token")]
    console: Option<SocketAddr>,
    /// The file with the token that the console asks for
    #[arg(long, value_name = "FILE", requires = "console")]
    console_token: Option<PathBuf>,
    /// Draw positions on this server's map tiles, such as https://maps.example.org/{z}/{x}/{y}.png. It learns each position
    #[arg(long, value_name = "URL", requires = "console")]
    console_tiles: Option<String>,
    /// Keep each call's audio in this folder: the vehicle on the left channel, our side on the right
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Call this desk (an operator's SIP phone) for each caller, and relay the speech. Repeat it for desks to try in turn
    #[arg(long, value_name = "URI", conflicts_with = "operator")]
    bridge: Vec<answer::Destination>,
    /// The same for test calls, which otherwise reach no desk
    #[arg(long, value_name = "URI")]
    test_bridge: Vec<answer::Destination>,
    /// Take calls to this number or address for test calls, such as tel:+9990112. It may be repeated
    #[arg(long, value_name = "URI", value_parser = answer::parse_uri)]
    test_uri: Vec<String>,
    /// Send the console's call-backs to this proxy or gateway
    #[arg(long, value_name = "URI")]
    trunk: Option<answer::Destination>,
    /// The number that call-backs come from
    #[arg(long, value_name = "NUMBER", default_value = "112", requires = "trunk", value_parser = answer::parse_number)]
    call_back_from: String,
    /// Try the next desk after this long [default: 15, or 170 with one desk]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..=3600))]
    ring_timeout: Option<u32>,
    /// Transfer each call here by REFER once the MSD is in, has failed, or the call is plain voice
    #[arg(long, value_name = "URI", value_parser = answer::parse_uri)]
    operator: Option<String>,
    /// Ask for a second MSD after the first: by INFO in an IMS call, by START in-band
    #[arg(long)]
    request_again: bool,
    /// Overlook MSDs in INVITEs, as a legacy call centre does, to test a vehicle's fallback
    #[arg(long)]
    ignore_invite_msd: bool,
    /// The most calls at once
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    max_calls: u32,
    /// The most TCP connections at once
    #[arg(long, value_name = "N", default_value_t = answer::MAX_CONNECTIONS, value_parser = clap::value_parser!(u32).range(..=100_000))]
    max_connections: u32,
    /// End a call that sends no media for this long. A bridged one is only asked whether it is still there
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..=3600))]
    media_timeout: u32,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, tables: Tables<'static>) -> Result<Verdict> {
    let console = args.console.zip(args.console_token);
    let settings = answer::Settings {
        listen: args.listen,
        allow: args.allow,
        rtp_ports: args.rtp_ports.unwrap_or_default(),
        journal: args.journal,
        webhook: args.webhook,
        webhook_calls: args.webhook_calls,
        metrics: args.metrics,
        console: console.map(|(address, token_file)| answer::ConsoleSettings {
            address,
            token_file,
            tiles: args.console_tiles,
        }),
        record: args.record,
        desks: args.bridge,
        test_desks: args.test_bridge,
        test_uris: args.test_uri,
        trunk: args.trunk,
        call_back_from: args.call_back_from,
        ring_timeout: args.ring_timeout,
        operator: args.operator,
        request_again: args.request_again,
        ignore_invite_msd: args.ignore_invite_msd,
        max_calls: args.max_calls,
        max_connections: args.max_connections,
        media_timeout: args.media_timeout,
    };
    answer::run(settings, tables, terminal(args.format))?;
    Ok(Verdict::Success)
}
