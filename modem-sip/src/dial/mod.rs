//! The test vehicle: one call, or many at once.

mod attempt;
mod call;
mod car;
mod fleet;
mod load;
mod settings;
mod setup;
mod tally;

pub use crate::stack::{Destination, Transport};
pub use settings::{Mode, Settings};

use crate::body::is_valid_msd;
use crate::console::Console;
use crate::events;
use crate::log::Log;
use crate::network;
use crate::process::{self, Stop};
use crate::stack::{Arrival, Endpoint, Link, MAX_CONNECTIONS};
use anyhow::{Context, Result};
use fleet::Fleet;
use ipnet::IpNet;
use modem_core::Tables;
use modem_text::msd::Payload;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use tally::Tally;

/// Makes the calls, each with `payload`, of at most 140 bytes. Gives the reason if any was not acknowledged.
pub fn run(
    settings: Settings,
    payload: Payload,
    tables: Tables<'static>,
    console: Console,
) -> Result<Option<String>> {
    if !settings.emergency && !is_valid_msd(&payload.bytes) {
        (console.warn)("the bytes are no valid MSD, so they have no test flag to set".into());
    }
    process::reserve_files(settings.calls.into())?;

    tokio::runtime::Runtime::new()?.block_on(async {
        let mut destination = settings.destination.clone();
        destination.transport = settings.transport.or(destination.transport);
        let peer = destination.resolve().await?[0];
        let mut allowed = settings.allow.clone();
        let connected = connect(&destination, peer, &allowed).await;
        let (endpoint, link) = connected.with_context(|| format!("cannot connect to {peer}"))?;
        allowed.push(link.peer.ip().to_canonical().into());
        let (log, stop, tally) = (Log::new(console), Stop::on_signal()?, Tally::default());
        let fleet = Fleet { settings, tables, payload, allowed, endpoint, link, log, stop, tally };
        Ok(load::run(Arc::new(fleet)).await.map(|reason| events::harmless(&reason)))
    })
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
