//! The test vehicle: one call, or many at once.

mod attempt;
mod call;
mod destination;
mod fleet;
mod load;
mod settings;
mod setup;
mod tally;

pub use destination::{Destination, Transport};
pub use settings::{Mode, Settings};

use crate::console::Console;
use crate::events;
use crate::log::Log;
use crate::process::{self, Stop};
use crate::stack::Endpoint;
use anyhow::{Context, Result};
use fleet::Fleet;
use modem_core::Tables;
use modem_text::msd::Payload;
use std::sync::Arc;
use tally::Tally;

/// Makes the calls, each with `payload`, of at most 140 bytes. Gives the reason if any was not acknowledged.
pub fn run(
    settings: Settings,
    mut payload: Payload,
    tables: Tables<'static>,
    console: Console,
) -> Result<Option<String>> {
    if !settings.emergency && !payload.mark_as_test() {
        (console.warn)("the bytes are no valid MSD, so they have no test flag to set".into());
    }
    process::reserve_files(settings.calls.into())?;
    let peer = settings.destination.resolve()?;
    let allowed = [&settings.allow[..], &[peer.ip().to_canonical().into()]].concat();

    tokio::runtime::Runtime::new()?.block_on(async {
        let is_tcp = settings.transport.or(settings.destination.transport) == Some(Transport::Tcp);
        let connected = Endpoint::connect(peer, is_tcp, &allowed).await;
        let (endpoint, link) = connected.with_context(|| format!("cannot connect to {peer}"))?;
        let (log, stop, tally) = (Log::new(console), Stop::on_signal()?, Tally::default());
        let fleet = Fleet { settings, tables, payload, allowed, endpoint, link, log, stop, tally };
        Ok(load::run(Arc::new(fleet)).await.map(|reason| events::harmless(&reason)))
    })
}
