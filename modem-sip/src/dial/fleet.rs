//! What all the calls use.

use super::line::Directory;
use super::settings::Settings;
use super::tally::Tally;
use crate::log::Log;
use crate::network;
use crate::process::Stop;
use crate::stack::{Arrival, Dialog, Endpoint, Link, MAX_CONNECTIONS, Message};
use crate::terminal::Terminal;
use anyhow::{Context, Result};
use ipnet::IpNet;
use modem_core::Tables;
use modem_ip::ims;
use modem_proto::call::Trigger;
use std::net::SocketAddr;
use std::sync::Arc;
use tokio::sync::mpsc;

pub struct Fleet {
    pub settings: Settings,
    pub tables: Tables<'static>,
    pub allowed: Vec<IpNet>,
    pub endpoint: Endpoint,
    pub link: Link,
    pub directory: Arc<Directory>,
    pub log: Log,
    pub stop: Stop,
    pub tally: Tally,
}

impl Fleet {
    pub async fn open(settings: Settings, tables: Tables<'static>, terminal: Terminal) -> Result<Arc<Self>> {
        let mut destination = settings.destination.clone();
        destination.transport = settings.transport.or(destination.transport);
        let peers = destination.resolve().await?;
        let unreachable = || format!("cannot connect to {}", peers[0]);
        let address = match settings.listen {
            Some(address) => address,
            None => SocketAddr::new(network::address_towards(peers[0]).with_context(unreachable)?, 0),
        };
        let mut callers = settings.allow.clone();
        if settings.call_back.is_some() {
            callers.extend(peers.iter().map(|peer| IpNet::from(peer.ip().to_canonical())));
        }
        let listening = Endpoint::listen(address, &callers, MAX_CONNECTIONS).await;
        let (endpoint, _, arrivals) = listening.with_context(|| format!("cannot listen on {address}"))?;
        let directory = Arc::new(Directory::default());
        tokio::spawn(serve(arrivals, settings.call_back.map(|_| directory.clone())));
        let link = endpoint.link_to(&destination).await.with_context(unreachable)?;
        let mut allowed = settings.allow.clone();
        allowed.push(link.peer.ip().to_canonical().into());
        let log = Log::new(terminal);
        let stop = Stop::on_signal()?;
        let tally = Tally::default();
        Ok(Arc::new(Self { settings, tables, allowed, endpoint, link, directory, log, stop, tally }))
    }

    /// A vehicle has its test URI from the USIM. Ours is the test URN.
    pub fn uri(&self, trigger: Trigger) -> &str {
        if self.settings.no_urn {
            self.settings.destination.uri()
        } else {
            trigger.urn().unwrap_or(ims::TEST_URN)
        }
    }

    pub fn dialog(&self, caller: &str, trigger: Trigger) -> Dialog {
        let route = (!self.settings.no_urn).then_some(self.settings.destination.uri());
        Dialog::calling(&self.endpoint, &self.link, caller, self.uri(trigger), route)
    }

    /// Puts any display name before the URI in From, as a quoted string (RFC 3261 25.1).
    pub fn with_name(&self, mut request: Message) -> Message {
        if let Some(name) = &self.settings.name {
            let escaped = name.replace('\\', "\\\\").replace('"', "\\\"");
            request.set("From", format!("\"{escaped}\" {}", request.get("From")));
        }
        request
    }
}

/// Takes the requests that belong to no call. With no `directory`, no vehicle can be called.
async fn serve(mut arrivals: mpsc::Receiver<Arrival>, directory: Option<Arc<Directory>>) {
    while let Some(arrival) = arrivals.recv().await {
        let Arrival::Request(request) = arrival else { continue };
        match &directory {
            Some(directory) if request.method() == "INVITE" => directory.ring(request),
            _ => request.refuse(481, "there is no such call"),
        }
    }
}
