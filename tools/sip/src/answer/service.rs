//! What all calls use, and the one way by which an MSD comes to be acknowledged.

use super::inbox::Inbox;
use super::recorder::Recorder;
use super::settings::Settings;
use crate::events::{self, Event, Party};
use crate::journal::{Journal, Record};
use crate::log::Log;
use crate::metrics::Metrics;
use crate::network;
use crate::process::Stop;
use crate::stack::{Message, Request};
use modem_core::Tables;
use std::net::IpAddr;
use std::sync::Arc;

pub const METHODS: &str = "INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE, NOTIFY, MESSAGE";

pub struct Service {
    pub settings: Settings,
    pub tables: Tables<'static>,
    pub log: Log,
    pub journal: Option<Journal>,
    pub metrics: Arc<Metrics>,
    pub recorder: Option<Recorder>,
    pub inbox: Inbox,
    pub stop: Stop,
}

pub fn party(request: &Message) -> Party {
    Party {
        call_id: request.get("Call-ID").into(),
        caller: request.identities().next().unwrap_or("").into(),
        ..Party::default()
    }
}

pub fn refusal(request: &Message, status: u16, cause: &str) -> Event {
    let text = format!("{} refused with {status}: {cause}", request.method());
    party(request).event("refused", text).with("status", status)
}

impl Service {
    /// Stores and prints an MSD, valid or not. Only if this says true may anything acknowledge it.
    pub async fn keep(&self, party: &Party, via: &str, msd: &[u8]) -> bool {
        let time = events::now();
        let event = party.msd(via, msd).with("time", &time);
        let Some(journal) = &self.journal else {
            // The line is then the only copy.
            return self.log.print_surely(event.with("stored", false)).await;
        };
        let stored = journal.store(&Record::new(time, party, via, msd)).await;
        self.log.print(event.with("stored", stored.is_ok()));
        if let Err(cause) = &stored {
            self.log.print(
                party.event("journal_failed", format!("the MSD is not stored or acknowledged: {cause}")),
            );
        }
        stored.is_ok()
    }

    /// Which hosts a request's SDP may name: its sender, or behind a proxy any that is allowed.
    pub fn media_hosts(&self, request: &Request) -> impl Fn(IpAddr) -> bool {
        let (source, is_proxied) = (request.link.peer.ip().to_canonical(), request.list("Via").count() > 1);
        move |host| host == source || is_proxied && network::contains(&self.settings.allow, host)
    }
}
