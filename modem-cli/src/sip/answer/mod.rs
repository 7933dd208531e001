//! `ecall answer`

mod call;
mod inband;
mod recorder;
mod service;
mod sms;

use super::events::{Event, Log};
use super::journal::Journal;
use super::process::{self, Stop};
use super::stack::{self, Endpoint, Request, header};
use super::{network, sdp};
use crate::output::{self, Format, Verdict};
use anyhow::{Context, Result};
use ipnet::IpNet;
use modem_core::Tables;
use modem_ip::esms;
use recorder::Recorder;
use service::Service;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Semaphore;
use tokio::time::timeout;

const METHODS: &str = "INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE, NOTIFY, MESSAGE";
/// SIP MESSAGEs that may wait for the journal.
const MAX_MESSAGES: usize = 1024;
/// For the calls to hang up once we are told to stop.
const STOP_TIME: Duration = Duration::from_secs(10);

/// Answer eCalls over SIP as a call centre, and print their MSDs
#[derive(clap::Args, Clone)]
#[command(after_help = "Examples:
  ecall answer
  ecall answer --listen 192.0.2.10:5060 --allow 192.0.2.0/24 --journal msd.journal --operator sip:desk@192.0.2.20")]
pub struct Args {
    /// The address for UDP and TCP. With port 0 the system picks one, and the first line gives it
    #[arg(long, value_name = "ADDR:PORT", default_value = "127.0.0.1:5060")]
    listen: SocketAddr,
    /// The networks that may call, and that a proxy may name for media
    #[arg(long, value_name = "CIDR,...", value_delimiter = ',', value_parser = network::parse, default_value = "127.0.0.0/8,::1")]
    allow: Vec<IpNet>,
    /// Store each MSD in this file before it is acknowledged. `ecall journal` reads it
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Keep each call's audio in this folder: the vehicle on the left channel, our side on the right
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Transfer each call here once the MSD is in, has failed, or the call is plain voice
    #[arg(long, value_name = "URI", value_parser = |text: &str| header::parse_uri(text).map(|_| text.to_owned()))]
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
    #[arg(long, value_name = "N", default_value_t = stack::MAX_CONNECTIONS, value_parser = clap::value_parser!(u32).range(..=100_000))]
    max_connections: u32,
    /// End a call that sends no media for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..=3600))]
    media_timeout: u32,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: &Args, tables: Tables<'static>) -> Result<Verdict> {
    let files_a_call = 1 + u64::from(args.record.is_some());
    process::reserve_files(u64::from(args.max_calls) * files_a_call + u64::from(args.max_connections))?;
    let journal = args.journal.as_deref().map(Journal::open).transpose()?;
    let recorder = args.record.as_deref().map(Recorder::open).transpose()?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let (log, stop) = (Log::new(args.format), Stop::on_signal()?);
        let inbox = sms::Inbox::default();
        serve(Arc::new(Service { args: args.clone(), tables, log, journal, recorder, inbox, stop })).await
    })
}

async fn serve(service: Arc<Service>) -> Result<Verdict> {
    let Args { listen, ref allow, max_calls, max_connections, .. } = service.args;
    let listening = Endpoint::listen(listen, allow, max_connections).await;
    let (address, mut requests) = listening.with_context(|| format!("cannot listen on {listen}"))?;
    let tables = output::tables_name(service.tables);
    let text = format!("listening on {address} (UDP and TCP) with the {tables} tables");
    service.log.print(Event::new("listening", text).with("address", address).with("tables", tables));

    let [calls, messages] = [max_calls as usize, MAX_MESSAGES].map(|count| Arc::new(Semaphore::new(count)));
    let stopped = async {
        service.stop.wait().await;
        let _ = timeout(STOP_TIME, calls.acquire_many(max_calls)).await;
    };
    let serving = async {
        while let Some(request) = requests.recv().await {
            let is_message = request.method() == "MESSAGE";
            admit(&service, request, if is_message { &messages } else { &calls });
        }
    };
    tokio::select! {
        () = stopped => {}
        () = serving => {}
    }
    if let Some(recorder) = &service.recorder {
        let _ = timeout(STOP_TIME, recorder.flush()).await;
    }
    service.log.print_surely(Event::new("stopped", "stopped")).await;
    Ok(Verdict::Success)
}

/// Takes a request that belongs to no call.
fn admit(service: &Arc<Service>, request: Request, places: &Arc<Semaphore>) {
    let place = match service.stop.is_due() {
        true => Err("the call centre is stopping"),
        false => places.clone().try_acquire_owned().map_err(|_| "the call centre is full"),
    };
    let service = service.clone();
    match (request.method(), place) {
        ("INVITE", Ok(place)) => drop(tokio::spawn(async move {
            call::answer(&service, request).await;
            drop(place);
        })),
        ("MESSAGE", Ok(place)) => drop(tokio::spawn(async move {
            sms::receive(&service, request).await;
            drop(place);
        })),
        ("OPTIONS", Ok(_)) => {
            let types = format!("{}, multipart/mixed, {}", sdp::CONTENT_TYPE, esms::SIP_CONTENT_TYPE);
            request.respond(&request.reply(200).with("Allow", METHODS).with("Accept", types));
        }
        ("OPTIONS", Err(cause)) => request.refuse(503, cause),
        ("INVITE" | "MESSAGE", Err(cause)) => {
            request.refuse(503, cause);
            service.log.print(service::refusal(&request, 503, cause));
        }
        ("BYE" | "INFO" | "UPDATE" | "NOTIFY", _) => request.refuse(481, "there is no such call"),
        _ => request.respond(&request.reply(405).with("Allow", METHODS)),
    }
}
