//! The bridge's benchmark: test vehicles on one side of it and a desk on the other, all on loopback.
//!
//! Beside the vehicles' events it prints `talking` and `talked` around the speech that it times, and then `measured`.

mod call;
mod desk;
mod speech;

use crate::console::Console;
use crate::dial::{Fleet, Mode, Settings, series};
use crate::events::Event;
use crate::sdp::Law;
use crate::{clock, process};
use anyhow::{Result, anyhow, ensure};
use call::Call;
use modem_core::Tables;
use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// Longer than a vehicle rings and then tries to send its MSD, so only a call that has failed waits so long.
const PATIENCE: Duration = Duration::from_secs(75);
const POLL: Duration = Duration::from_millis(100);

/// What to put the bridge through.
#[derive(Debug)]
pub struct Plan {
    /// Where it listens.
    pub bridge_port: u16,
    /// Where it calls its desk.
    pub desk_port: u16,
    /// How many calls there are at once.
    pub calls: u16,
    /// How long they talk once all have begun to.
    pub talk: Duration,
    /// How their MSDs travel.
    pub mode: Mode,
}

/// Fails if a call's MSD does not reach the desk, or if its speech does not flow both ways at the end.
pub fn run(plan: &Plan, console: Console) -> Result<()> {
    process::reserve_files(2 * u64::from(plan.calls))?;
    let calls = (0..plan.calls).map(Call::new).collect::<Result<Vec<_>>>()?;
    tokio::runtime::Runtime::new()?.block_on(async {
        desk::open((Ipv4Addr::LOCALHOST, plan.desk_port).into(), calls.clone()).await?;
        let fleet = Fleet::open(settings(plan)?, Tables::built_in(), console).await?;
        // A vehicle that has missed its ACK is in the summary. Its MSD is lost only if the desk lacks it.
        let (_, (figures, faults)) = tokio::join!(
            series::run(&fleet, calls.iter().map(Call::caller)),
            measure(&fleet, &calls, plan.talk)
        );
        fleet.log.finish(figures).await;
        ensure!(faults.is_empty(), "{} of {} calls failed: {}", faults.len(), calls.len(), faults.join("; "));
        Ok(())
    })
}

fn settings(plan: &Plan) -> Result<Settings> {
    let uri = format!("sip:{}:{}", Ipv4Addr::LOCALHOST, plan.bridge_port);
    Ok(Settings {
        destination: uri.parse().map_err(|cause| anyhow!("{uri}: {cause}"))?,
        mode: plan.mode,
        // The bridge keeps test calls off the desks.
        emergency: true,
        no_urn: false,
        from: None,
        transport: None,
        codec: Law::Pcma,
        allow: Vec::new(),
        loss: 0.0,
        jitter: 0,
        seed: 0,
        hold: 0,
        calls: plan.calls.into(),
        rate: 250,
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
