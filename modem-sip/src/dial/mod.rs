//! The test vehicle: one call, or many at once.

mod attempt;
mod call;
mod call_back;
mod caller;
mod car;
mod fleet;
mod line;
pub(crate) mod series;
mod settings;
mod setup;
mod tally;

pub use crate::stack::{Destination, Transport};
pub(crate) use caller::{Caller, Occupant};
pub(crate) use fleet::Fleet;
pub use settings::{Mode, Settings};

use crate::body::is_valid_msd;
use crate::random::random_range;
use crate::terminal::Terminal;
use crate::{events, process};
use anyhow::Result;
use modem_core::Tables;
use modem_text::msd::Payload;

/// Makes the calls, each with `payload`, of at most 140 bytes. Gives the reason if any was not acknowledged,
/// or has waited in vain for a call-back.
pub fn run(
    settings: Settings,
    payload: Payload,
    tables: Tables<'static>,
    terminal: Terminal,
) -> Result<Option<String>> {
    if !settings.emergency && !is_valid_msd(&payload.bytes) {
        (terminal.warn)("the bytes are no valid MSD, so they have no test flag to set".into());
    }
    process::reserve_files(settings.calls.into())?;

    tokio::runtime::Runtime::new()?.block_on(async {
        let fleet = Fleet::open(settings, tables, terminal).await?;
        let any_number = || format!("+999{:012}", random_range(0..10u64.pow(12)));
        let callers = (0..fleet.settings.calls).map(|_| Caller {
            number: fleet.settings.from.clone().unwrap_or_else(any_number),
            payload: payload.clone(),
            occupant: None,
        });
        Ok(series::run(&fleet, callers).await.map(|reason| events::harmless(&reason)))
    })
}
