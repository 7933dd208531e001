//! The call centre's service.

mod call;
mod inband;
mod inbox;
mod recorder;
mod service;
mod settings;
mod sms;

pub use crate::stack::MAX_CONNECTIONS;
pub use crate::webhook::Url as WebhookUrl;
pub use settings::{Settings, parse_operator};

use crate::console::Console;
use crate::events::Event;
use crate::journal::Journal;
use crate::log::Log;
use crate::metrics;
use crate::process::{self, Stop};
use crate::sdp;
use crate::stack::{Arrival, Endpoint, Refusal, Request};
use crate::webhook;
use anyhow::{Context, Result};
use inbox::Inbox;
use modem_core::Tables;
use modem_ip::esms;
use modem_text::tables_name;
use recorder::Recorder;
use service::{METHODS, Service};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Semaphore;
use tokio::time::timeout;

/// SIP MESSAGEs that may wait for the journal.
const MAX_MESSAGES: usize = 1024;
/// For the calls to hang up once we are told to stop.
const STOP_TIME: Duration = Duration::from_secs(10);

/// Answers calls until the process is told to stop.
pub fn run(settings: Settings, tables: Tables<'static>, console: Console) -> Result<()> {
    let files_a_call = 1 + u64::from(settings.record.is_some());
    process::reserve_files(
        u64::from(settings.max_calls) * files_a_call + u64::from(settings.max_connections),
    )?;
    let journal = settings.journal.as_deref().map(|path| Journal::open(path, console.warn)).transpose()?;
    let recorder = settings.record.as_deref().map(|path| Recorder::open(path, console.warn)).transpose()?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let (log, stop) = (Log::new(console), Stop::on_signal()?);
        let (inbox, metrics) = (Inbox::default(), Arc::default());
        serve(Arc::new(Service { settings, tables, log, journal, metrics, recorder, inbox, stop })).await
    })
}

async fn serve(service: Arc<Service>) -> Result<()> {
    let Settings { listen, ref allow, max_calls, max_connections, .. } = service.settings;
    let listening = Endpoint::listen(listen, allow, max_connections).await;
    let (_, address, mut arrivals) = listening.with_context(|| format!("cannot listen on {listen}"))?;
    let tables = tables_name(service.tables);
    let text = format!("listening on {address} (UDP and TCP) with the {tables} tables");
    let exposed =
        service.settings.metrics.map(|at| metrics::serve(at, service.metrics.clone())).transpose()?;
    let text = text + &exposed.map(|at| format!(", metrics at http://{at}/metrics")).unwrap_or_default();
    let event = Event::new("listening", text).with("address", address).with("tables", tables);
    service.log.print(event.with("metrics", exposed));
    if let Some(url) = service.settings.webhook.clone() {
        let journal = service.journal.as_ref().context("a webhook needs a journal")?;
        webhook::start(url, journal, service.log.clone(), service.metrics.clone())?;
    }

    let [calls, messages] = [max_calls as usize, MAX_MESSAGES].map(|count| Arc::new(Semaphore::new(count)));
    let stopped = async {
        service.stop.wait().await;
        let _ = timeout(STOP_TIME, calls.acquire_many(max_calls)).await;
    };
    let serving = async {
        while let Some(arrival) = arrivals.recv().await {
            let request = match arrival {
                Arrival::Request(request) => request,
                Arrival::Refusal(Refusal { is_allowed: false, .. }) => continue,
                Arrival::Refusal(refusal) => {
                    service.log.print(service::refusal(&refusal.message, refusal.status, &refusal.cause));
                    continue;
                }
            };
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
    Ok(())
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
