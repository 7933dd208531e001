//! What all the calls use.

use super::settings::Settings;
use super::tally::Tally;
use crate::log::Log;
use crate::network;
use crate::process::Stop;
use crate::stack::{Arrival, Destination, Dialog, Endpoint, Link, MAX_CONNECTIONS};
use crate::terminal::Terminal;
use anyhow::{Context, Result};
use ipnet::IpNet;
use modem_core::Tables;
use modem_ip::ims;
use modem_proto::call::Trigger;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

pub struct Fleet {
    pub settings: Settings,
    pub tables: Tables<'static>,
    pub allowed: Vec<IpNet>,
    pub endpoint: Endpoint,
    pub link: Link,
    pub log: Log,
    pub stop: Stop,
    pub tally: Tally,
}

impl Fleet {
    pub async fn open(settings: Settings, tables: Tables<'static>, terminal: Terminal) -> Result<Arc<Self>> {
        let mut destination = settings.destination.clone();
        destination.transport = settings.transport.or(destination.transport);
        let peer = destination.resolve().await?[0];
        let mut allowed = settings.allow.clone();
        let connected = connect(&destination, peer, &allowed).await;
        let (endpoint, link) = connected.with_context(|| format!("cannot connect to {peer}"))?;
        allowed.push(link.peer.ip().to_canonical().into());
        let (log, stop, tally) = (Log::new(terminal), Stop::on_signal()?, Tally::default());
        Ok(Arc::new(Self { settings, tables, allowed, endpoint, link, log, stop, tally }))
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
}

/// Opens an endpoint that takes no calls, on the way to `peer`.
async fn connect(
    destination: &Destination,
    peer: SocketAddr,
    allowed: &[IpNet],
) -> io::Result<(Endpoint, Link)> {
    let address = SocketAddr::new(network::address_towards(peer)?, 0);
    let (endpoint, _, mut arrivals) = Endpoint::listen(address, allowed, MAX_CONNECTIONS).await?;
    tokio::spawn(async move {
        while let Some(arrival) = arrivals.recv().await {
            if let Arrival::Request(request) = arrival {
                request.refuse(481, "there is no such call");
            }
        }
    });
    let link = endpoint.link_to(destination).await?;
    Ok((endpoint, link))
}
