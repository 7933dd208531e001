//! What all calls use, and the one way by which an MSD comes to be acknowledged.

use super::inbox::Inbox;
use super::recorder::Recorder;
use super::settings::Settings;
use super::transfer::Transfers;
use crate::body::{self, Body, Msd};
use crate::events::{self, Event, Party};
use crate::journal::{Journal, Record};
use crate::log::Log;
use crate::media;
use crate::metrics::Metrics;
use crate::process::Stop;
use crate::stack::{Endpoint, Message, Request};
use modem_core::Tables;
use modem_ip::ims;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{Instant, timeout_at};

pub const METHODS: &str = "INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE, PRACK, NOTIFY, MESSAGE";
/// No call waits longer for the disk. The MSD may still be stored, but it is not acknowledged.
const KEEP_TIME: Duration = Duration::from_secs(2);

/// Whether an MSD has been kept, and so may be acknowledged. The work goes on whether or not this is awaited.
pub type Keeping = Pin<Box<dyn Future<Output = bool> + Send + Sync>>;

pub struct Service {
    pub settings: Settings,
    pub tables: Tables<'static>,
    pub endpoint: Endpoint,
    pub log: Log,
    pub metrics: Arc<Metrics>,
    pub journal: Option<Journal>,
    pub recorder: Option<Recorder>,
    pub inbox: Inbox,
    pub transfers: Transfers,
    pub stop: Stop,
}

/// Who sent a request, and from where, as far as the network says.
pub fn party(request: &Message, body: &Body) -> Party {
    let identities: Vec<String> = request.identities().map(String::from).collect();
    Party {
        call_id: request.get("Call-ID").into(),
        caller: identities.first().cloned().unwrap_or_default(),
        identities,
        location: body.location.as_ref().map(|location| serde_json::json!(location)),
        incident: None,
    }
}

/// How events and the journal name the way of an MSD in this request.
pub fn via(request: &Message) -> &'static str {
    match request.method() {
        "INVITE" => "invite",
        "INFO" => "info",
        _ => "other",
    }
}

/// The first valid MSD of a body, or else the first: the one that an acknowledgement speaks of.
pub fn chief_msd(body: &Body) -> Option<&Msd> {
    body.msds.iter().find(|msd| msd.is_valid()).or(body.msds.first())
}

/// The response to an INFO of another package than ours (RFC 6086 4.2.2).
pub fn foreign_package(info: &Request) -> Option<Message> {
    let is_foreign = !info.get("Info-Package").is_empty() && !info.has("Info-Package", ims::INFO_PACKAGE);
    is_foreign.then(|| info.reply(469).with("Recv-Info", ims::INFO_PACKAGE))
}

/// Adds the SDP, and the acknowledgement of a request's MSD (RFC 8147 9.1.1).
pub fn acknowledging(response: Message, sdp: Option<&str>, body: &Body, is_kept: bool) -> Message {
    match chief_msd(body) {
        Some(msd) => body::acknowledge(response, sdp, msd, is_kept && msd.is_valid()),
        None => media::with_sdp(response, sdp),
    }
}

impl Service {
    /// Stores and prints an MSD, valid or not.
    pub fn keep(self: &Arc<Self>, party: &Party, via: &'static str, msd: &[u8]) -> Keeping {
        self.metrics.msd(via, body::is_valid_msd(msd));
        let (service, party, msd) = (self.clone(), party.clone(), msd.to_vec());
        let storing = tokio::spawn(async move { service.store(&party, via, &msd).await });
        let deadline = Instant::now() + KEEP_TIME;
        Box::pin(async move { matches!(timeout_at(deadline, storing).await, Ok(Ok(true))) })
    }

    /// Keeps every MSD of a body, and reports what could not be read. The verdict is on all of them.
    pub fn keep_all(self: &Arc<Self>, party: &Party, via: &'static str, body: &Body) -> Keeping {
        body.faults.iter().for_each(|fault| self.fail(party.event("bad_body", fault)));
        let all: Vec<_> = body.msds.iter().map(|msd| self.keep(party, via, &msd.bytes)).collect();
        Box::pin(async move {
            let mut are_kept = true;
            for is_kept in all {
                are_kept &= is_kept.await;
            }
            are_kept
        })
    }

    async fn store(&self, party: &Party, via: &str, msd: &[u8]) -> bool {
        let time = events::now();
        let event = party.msd(via, msd).with("time", &time);
        let Some(journal) = &self.journal else {
            // The line is then the only copy.
            return self.log.print_surely(event.with("stored", false)).await;
        };
        let stored = journal.store(&Record::new(time, party, via, msd)).await;
        self.log.print(event.with("stored", stored.is_ok()));
        if let Err(cause) = &stored {
            self.fail(
                party.event("journal_failed", format!("the MSD is not stored or acknowledged: {cause}")),
            );
        }
        stored.is_ok()
    }

    /// Prints and counts an event that tells of a failure.
    pub fn fail(&self, event: Event) {
        self.metrics.failure(event.name());
        self.log.print(event);
    }

    /// Sends a final response of 300 or more, with its cause, and leaves an event.
    pub fn refuse(&self, party: &Party, request: &Request, response: Message, cause: &str) {
        self.report_refusal(party, request, response.status().unwrap_or_default(), cause);
        request.respond(&response.because(cause));
    }

    pub fn report_refusal(&self, party: &Party, request: &Message, status: u16, cause: &str) {
        let text = format!("{} refused with {status}: {cause}", request.method());
        self.fail(party.event("refused", text).with("status", status));
    }
}
