//! The bridge's benchmark: test vehicles on one side of it and a desk on the other.
//!
//! Beside the vehicles' events it prints `talking` and `talked` around the speech that it times, and then `measured`.

mod call;
pub(crate) mod desk;
mod speech;

use crate::dial::{Fleet, Settings, series};
use crate::events::Event;
use crate::terminal::Terminal;
use crate::{clock, process};
use anyhow::{Result, ensure};
use call::Call;
use modem_core::Tables;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// Longer than a vehicle rings and then tries to send its MSD, so only a call that has failed waits so long.
const PATIENCE: Duration = Duration::from_secs(75);
const POLL: Duration = Duration::from_millis(100);

/// Makes the calls of `settings` to a bridge that calls its desk at `desk`, and lets them all `talk` for so long.
/// Fails if a call's MSD does not reach the desk, or if its speech does not flow both ways at the end.
pub fn run(settings: Settings, desk: SocketAddr, talk: Duration, terminal: Terminal) -> Result<()> {
    process::reserve_files(2 * u64::from(settings.calls))?;
    let calls = (0..settings.calls).map(Call::new).collect::<Result<Vec<_>>>()?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let expected = calls.clone();
        desk::open(desk, move |request| {
            let call = expected.iter().find(|call| request.get("From").contains(&call.number))?;
            Some(call.clone())
        })
        .await?;
        let fleet = Fleet::open(settings, Tables::built_in(), terminal).await?;
        let vehicles = series::run(&fleet, calls.iter().map(Call::caller));
        // A vehicle that has missed its ACK is in the summary. Its MSD is lost only if the desk lacks it.
        let (_, (figures, faults)) = tokio::join!(vehicles, measure(&fleet, &calls, talk));
        fleet.log.finish(figures).await;
        ensure!(faults.is_empty(), "{} of {} calls failed: {}", faults.len(), calls.len(), faults.join("; "));
        Ok(())
    })
}

/// Lets the calls talk, and then end. Gives the figures, and a line for each call that has failed.
async fn measure(fleet: &Fleet, calls: &[Arc<Call>], talk: Duration) -> (Event, Vec<String>) {
    await_speech(fleet, calls).await;
    fleet.log.print(Event::new("talking", "the speech is timed from now on"));
    let began = Instant::now();
    clock::timeout(talk, fleet.stop.wait()).await;
    let span = began..Instant::now();
    fleet.log.print(Event::new("talked", "the speech is timed no longer"));
    // This also lets the last frames that were timed arrive.
    let faults = await_speech(fleet, calls).await;
    calls.iter().for_each(|call| call.is_over.store(true, Relaxed));

    let timestamps: BTreeMap<_, _> = calls.iter().map(|call| (&call.number, call.timestamp)).collect();
    let figures = Event::new("measured", format!("{} of {} calls failed", faults.len(), calls.len()))
        .with("uplink", speech::figures(calls.iter().map(|call| &call.uplink), &span))
        .with("downlink", speech::figures(calls.iter().map(|call| &call.downlink), &span))
        .with("loud_frames", calls.iter().map(|call| call.uplink.loud_frames()).sum::<usize>())
        .with("desk_answers", calls.iter().map(|call| call.desk_answers.load(Relaxed)).sum::<u32>())
        .with("timestamps", timestamps);
    (figures, faults)
}

/// Waits until each call's MSD is at the desk and fresh speech flows both ways. Names those where that is not so.
async fn await_speech(fleet: &Fleet, calls: &[Arc<Call>]) -> Vec<String> {
    let since = Instant::now();
    let waiting = async {
        for call in calls {
            while call.fault(since).is_some() && !fleet.stop.is_due() {
                sleep(POLL).await;
            }
        }
    };
    clock::timeout(PATIENCE, waiting).await;
    calls.iter().filter_map(|call| Some(format!("{}: {}", call.number, call.fault(since)?))).collect()
}
