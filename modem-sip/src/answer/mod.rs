//! The call centre's service.

mod admission;
mod call;
mod case;
mod driver;
mod inbox;
mod invite;
mod recorder;
mod reply;
mod service;
mod settings;
mod sms;
#[cfg(test)]
mod tests;
mod transfer;
mod urn;

pub use crate::stack::{Destination, MAX_CONNECTIONS};
pub use crate::webhook::Url as WebhookUrl;
pub use settings::{Settings, parse_operator};

use crate::clock::{sleep, timeout};
use crate::events::Event;
use crate::journal::Journal;
use crate::log::Log;
use crate::process::{self, Stop};
use crate::stack::{Arrival, Endpoint};
use crate::terminal::Terminal;
use crate::{metrics, webhook};
use admission::Admission;
use anyhow::{Context, Result};
use modem_core::Tables;
use modem_text::tables_name;
use recorder::Recorder;
use service::Service;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::mpsc;

/// For the calls to hang up once they are told to.
const STOP_TIME: Duration = Duration::from_secs(10);

/// Answers calls until the process is told to stop.
pub fn run(settings: Settings, tables: Tables<'static>, terminal: Terminal) -> Result<()> {
    // A bridged call has two sockets, and the runtime a copy of each.
    let files_a_call = u64::from(settings.record.is_some()) + if settings.bridges() { 4 } else { 1 };
    process::reserve_files(
        u64::from(settings.max_calls) * files_a_call + u64::from(settings.max_connections),
    )?;
    let journal = settings.journal.as_deref().map(|path| Journal::open(path, terminal.warn)).transpose()?;
    let recorder = settings.record.as_deref().map(|path| Recorder::open(path, terminal.warn)).transpose()?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let listening = Endpoint::listen(settings.listen, &settings.allow, settings.max_connections).await;
        let (endpoint, address, arrivals) =
            listening.with_context(|| format!("cannot listen on {}", settings.listen))?;
        let service = Arc::new(Service {
            settings: Arc::new(settings),
            tables,
            endpoint,
            log: Log::new(terminal),
            metrics: Arc::default(),
            board: Arc::default(),
            journal,
            recorder,
            inbox: Default::default(),
            transfers: Default::default(),
            stop: Stop::on_signal()?,
        });
        start(&service, address)?;
        serve(service, arrivals).await;
        Ok(())
    })
}

/// Starts what runs beside the calls, and prints the first line.
fn start(service: &Arc<Service>, address: SocketAddr) -> Result<()> {
    let for_signal = service.clone();
    process::on_hangup(move || {
        if let Some(journal) = &for_signal.journal {
            journal.reopen();
            for_signal.log.print(Event::new("reopening", "reopens the journal"));
        }
    })?;
    let tables = tables_name(service.tables);
    let exposed =
        service.settings.metrics.map(|at| metrics::serve(at, service.metrics.clone())).transpose()?;
    let text = format!("listening on {address} (UDP and TCP) with the {tables} tables");
    let text = text + &exposed.map(|at| format!(", metrics at http://{at}/metrics")).unwrap_or_default();
    let event = Event::new("listening", text).with("address", address).with("tables", tables);
    service.log.print(event.with("metrics", exposed));
    if let Some(url) = service.settings.webhook.clone() {
        let journal = service.journal.as_ref().context("a webhook needs a journal")?;
        webhook::start(
            url,
            service.settings.webhook_calls,
            journal,
            service.log.clone(),
            service.metrics.clone(),
        )?;
    }
    Ok(())
}

async fn serve(service: Arc<Service>, mut arrivals: mpsc::Receiver<Arrival>) {
    let admission = Admission::new(service.clone());
    let stopped = async {
        service.stop.wait().await;
        let overdue = async {
            if service.settings.bridges() {
                service.log.print(Event::new(
                    "stopping",
                    "stops after the last bridged call, or at the next signal",
                ));
                service.stop.wait_for(2).await;
            }
            sleep(STOP_TIME).await;
        };
        tokio::select! {
            biased;
            () = admission.drain() => {}
            () = overdue => {}
        }
    };
    let serving = async {
        while let Some(arrival) = arrivals.recv().await {
            admission.take(arrival).await;
        }
    };
    tokio::select! {
        biased;
        () = stopped => {}
        () = serving => {}
    }
    if let Some(recorder) = &service.recorder {
        let _ = timeout(STOP_TIME, recorder.flush()).await;
    }
    service.log.print_surely(Event::new("stopped", "stopped")).await;
}
