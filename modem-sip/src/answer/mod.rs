//! The call centre's service.

mod admission;
mod call;
mod case;
mod driver;
mod identity;
mod inbox;
mod invite;
mod orders;
mod recorder;
mod reply;
mod room;
mod service;
mod settings;
mod sms;
#[cfg(test)]
mod tests;
mod transfer;
mod trunk;
mod urn;
mod words;

pub use crate::console::Settings as ConsoleSettings;
pub use crate::media::Ports;
pub use crate::stack::{Destination, MAX_CONNECTIONS};
pub use crate::webhook::Url as WebhookUrl;
pub use settings::{Settings, parse_number, parse_uri};

use crate::board::Board;
use crate::clock::{sleep, timeout};
use crate::events::Event;
use crate::journal::Journal;
use crate::log::Log;
use crate::process::{self, Stop};
use crate::stack::{Arrival, Endpoint};
use crate::terminal::{Terminal, Warn};
use crate::{console, metrics, webhook};
use admission::Admission;
use anyhow::{Context, Result, ensure};
use modem_core::Tables;
use modem_text::tables_name;
use recorder::Recorder;
use room::Room;
use service::Service;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::mpsc;

/// For the calls to hang up once they are told to.
const STOP_TIME: Duration = Duration::from_secs(10);

/// Answers calls until the process is told to stop.
pub fn run(mut settings: Settings, tables: Tables<'static>, terminal: Terminal) -> Result<()> {
    fit_to_ports(&mut settings, terminal.warn)?;
    // A bridged call has two sockets, and the runtime a copy of each.
    let files_a_call = u64::from(settings.record.is_some()) + if settings.bridges() { 4 } else { 1 };
    let browsers = if settings.console.is_some() { console::MAX_CLIENTS as u64 } else { 0 };
    process::reserve_files(
        u64::from(settings.max_calls) * files_a_call + u64::from(settings.max_connections) + browsers,
    )?;
    let journal = settings.journal.as_deref().map(|path| Journal::open(path, terminal.warn)).transpose()?;
    let board = Board::default();
    if let (Some(path), Some(_)) = (&settings.journal, &settings.console) {
        // Calls are worth more than the list of earlier ones.
        board
            .restore(path)
            .unwrap_or_else(|error| (terminal.warn)(format!("the console lacks earlier calls: {error:#}")));
    }
    let recorder = settings.record.as_deref().map(|path| Recorder::open(path, terminal.warn)).transpose()?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let listening = Endpoint::listen(settings.listen, &settings.allow, settings.max_connections).await;
        let (endpoint, address, arrivals) =
            listening.with_context(|| format!("cannot listen on {}", settings.listen))?;
        let service = Arc::new(Service {
            room: Room::new(settings.max_calls, settings.bridges()),
            roster: Default::default(),
            settings: Arc::new(settings),
            tables,
            endpoint,
            log: Log::new(terminal),
            metrics: Arc::default(),
            board: Arc::new(board),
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

/// A caller who got the last port could reach no desk. With 503 a proxy finds another instance.
fn fit_to_ports(settings: &mut Settings, warn: Warn) -> Result<()> {
    let Some(ports) = settings.rtp_ports.count() else { return Ok(()) };
    let calls = (if settings.bridges() { ports / 2 } else { ports }) as u32;
    ensure!(calls > 0, "--rtp-ports has one even port, and a bridged call needs two");
    if calls < settings.max_calls {
        warn(format!("--rtp-ports has room for {calls} calls, so --max-calls is lowered to that"));
        settings.max_calls = calls;
    }
    Ok(())
}

fn serve_console(service: &Arc<Service>, settings: &console::Settings) -> Result<SocketAddr> {
    let uris = |is_test| service.settings.desks_for(is_test).iter().map(|desk| desk.uri().into()).collect();
    let site = console::Site {
        desks: uris(false),
        test_desks: uris(true),
        has_trunk: service.settings.trunk.is_some(),
    };
    let obeying = service.clone();
    console::serve(settings, site, service.board.clone(), move |subject, order| {
        orders::obey(&obeying, subject, order)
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
    let console =
        service.settings.console.as_ref().map(|settings| serve_console(service, settings)).transpose()?;
    let text = text + &console.map(|at| format!(", console at http://{at}/")).unwrap_or_default();
    let event = Event::new("listening", text).with("address", address).with("tables", tables);
    service.log.print(event.with("metrics", exposed).with("console", console));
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
    if let Some(journal) = &service.journal {
        let _ = timeout(STOP_TIME, journal.flush()).await;
    }
    if let Some(recorder) = &service.recorder {
        let _ = timeout(STOP_TIME, recorder.flush()).await;
    }
    service.log.print_surely(Event::new("stopped", "stopped")).await;
}
