//! What all calls use, and the one way by which an MSD comes to be acknowledged.

use super::call::{End, Outset, Report, Roster};
use super::identity;
use super::inbox::Inbox;
use super::recorder::Recorder;
use super::room::Room;
use super::settings::Settings;
use super::transfer::Transfers;
use super::urn::Urn;
use crate::board::Board;
use crate::body::{self, Body};
use crate::clock;
use crate::events::{self, Event, Failure, Party};
use crate::journal::{Journal, Record};
use crate::log::Log;
use crate::metrics::Metrics;
use crate::process::Stop;
use crate::stack::{Endpoint, Message, Request};
use modem_core::Tables;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;

/// No call waits longer for the disk. The MSD may still be stored, but it is not acknowledged.
const KEEP_TIME: Duration = Duration::from_secs(2);
/// The console waits no longer for it.
const SHOW_TIME: Duration = Duration::from_millis(200);

pub struct Service {
    pub settings: Arc<Settings>,
    pub tables: Tables<'static>,
    pub endpoint: Endpoint,
    pub log: Log,
    pub metrics: Arc<Metrics>,
    pub board: Arc<Board>,
    pub journal: Option<Journal>,
    pub recorder: Option<Recorder>,
    pub room: Room,
    pub roster: Roster,
    pub inbox: Inbox,
    pub transfers: Transfers,
    pub stop: Stop,
}

impl Service {
    /// The sender of a request that is part of no call.
    pub fn party(&self, request: &Message, body: &Body) -> Party {
        identity::party(request, body, &Urn::of(request, &self.settings.test_uris))
    }

    pub fn outset(&self, is_ecall: bool, is_test: bool) -> Outset<'_> {
        let settings = self.settings.clone();
        let now = Instant::now();
        Outset { settings, tables: self.tables, roster: &self.roster, is_ecall, is_test, now }
    }

    /// Stores and prints MSDs, valid or not, and says whether all may be acknowledged. The work goes on whether or
    /// not that is awaited.
    pub fn keep(
        self: &Arc<Self>,
        party: &Party,
        via: &'static str,
        msds: Vec<Vec<u8>>,
    ) -> impl Future<Output = bool> + use<> {
        let begin = |msd: Vec<u8>| {
            self.metrics.msd(via, body::is_valid_msd(&msd));
            let service = self.clone();
            let party = party.clone();
            tokio::spawn(async move { service.store(&party, via, &msd).await })
        };
        let storing: Vec<_> = msds.into_iter().map(begin).collect();
        let all = async {
            let mut are_kept = true;
            for is_kept in storing {
                are_kept &= is_kept.await.unwrap_or(false);
            }
            are_kept
        };
        async { clock::timeout(KEEP_TIME, all).await == Some(true) }
    }

    /// Keeps every MSD of a body, and reports what could not be read.
    pub async fn keep_all(self: &Arc<Self>, party: &Party, via: &'static str, body: &Body) -> bool {
        body.faults
            .iter()
            .for_each(|fault| self.report(party, &Report::Failed(Failure::BadBody, fault.clone())));
        self.keep(party, via, body.msds.iter().map(|msd| msd.bytes.clone()).collect()).await
    }

    async fn store(&self, party: &Party, via: &str, msd: &[u8]) -> bool {
        let time = events::now();
        let event = party.msd(via, msd).with("time", &time);
        let Some(journal) = &self.journal else {
            let event = event.with("stored", false);
            self.board.take(&event);
            // The line is then the only copy.
            return self.log.print_surely(event).await;
        };
        let record = Record::new(time, party, via, msd);
        let mut storing = pin!(journal.store(&record));
        let stored = match clock::timeout(SHOW_TIME, &mut storing).await {
            Some(stored) => stored,
            None => {
                self.board.take(&event);
                storing.await
            }
        };
        self.publish(event.with("stored", stored.is_ok()));
        if let Err(cause) = &stored {
            let text = format!("the MSD is not stored or acknowledged: {cause}");
            self.report(party, &Report::Failed(Failure::Journal, text));
        }
        stored.is_ok()
    }

    /// Why an MSD would not be stored in time, if it would not.
    pub fn storage_fault(&self) -> Option<&'static str> {
        match &self.journal {
            Some(journal) => (!journal.is_healthy()).then_some("the journal cannot be written"),
            None => (!self.log.is_healthy()).then_some("events cannot be printed, and there is no journal"),
        }
    }

    pub fn report(&self, party: &Party, report: &Report) {
        report.failure().into_iter().for_each(|failure| self.metrics.failure(failure));
        match report {
            // A program that reads the lines pairs `ended` with `answered`, and has `refused` for these.
            Report::Ended(End::Refused | End::Cancelled) => self.remember(&report.event(party)),
            _ => self.publish(report.event(party)),
        }
    }

    /// Tells everybody who follows the calls.
    pub fn publish(&self, event: Event) {
        self.remember(&event);
        self.log.print(event);
    }

    fn remember(&self, event: &Event) {
        self.board.take(event);
        if let Some(journal) = self.journal.as_ref().filter(|_| event.is_course()) {
            journal.note(event);
        }
    }

    /// Sends a final response of 300 or more, with its cause, and leaves an event.
    pub fn refuse(&self, party: &Party, request: &Request, response: Message, cause: &str) {
        self.report_refusal(party, request, response.status().unwrap_or_default(), cause);
        request.respond(&response.because(cause));
    }

    pub fn report_refusal(&self, party: &Party, request: &Message, status: u16, cause: &str) {
        self.report(party, &Report::Refused { method: request.method().into(), status, cause: cause.into() });
    }
}
