//! Starts the calls at a steady rate, and counts how they went.

use super::{Fleet, setup};
use crate::sip::events::Event;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::interval;

/// How many calls are in some state, and the most that have been.
#[derive(Default)]
pub struct Gauge {
    now: AtomicU32,
    peak: AtomicU32,
}

/// Counts until it is dropped.
pub struct Count<'a>(&'a Gauge);

impl Gauge {
    pub fn enter(&self) -> Count<'_> {
        self.peak.fetch_max(self.now.fetch_add(1, Relaxed) + 1, Relaxed);
        Count(self)
    }
}

impl Drop for Count<'_> {
    fn drop(&mut self) {
        self.0.now.fetch_sub(1, Relaxed);
    }
}

#[derive(Default)]
pub struct Tally {
    started: AtomicU32,
    /// Calls that have yet to finish with their MSD, one way or the other.
    pub unsettled: Gauge,
    pub connected: Gauge,
    /// Calls whose modem has the line.
    pub in_band: Gauge,
}

impl Tally {
    pub fn begin(&self) -> Count<'_> {
        let count = self.unsettled.enter();
        self.started.fetch_add(1, Relaxed);
        count
    }

    pub fn has_settled(&self, calls: u32) -> bool {
        self.started.load(Relaxed) == calls && self.unsettled.now.load(Relaxed) == 0
    }
}

/// Gives the reason for failure, if any call failed.
pub(super) async fn run(fleet: Arc<Fleet>) -> Option<String> {
    let (mut pace, mut tasks) = (interval(Duration::from_secs(1) / fleet.args.rate), JoinSet::new());
    for index in 0..fleet.args.calls {
        pace.tick().await;
        if fleet.stop.is_due() {
            break;
        }
        let fleet = fleet.clone();
        tasks.spawn(async move { setup::dial(&fleet, index).await });
    }
    let results = tasks.join_all().await;
    let (calls, acknowledged) = (fleet.args.calls as usize, results.iter().flatten().count());
    let [held, in_band] =
        [&fleet.tally.connected, &fleet.tally.in_band].map(|gauge| gauge.peak.load(Relaxed));
    let slowest = results.iter().flatten().max().map(|time| time.as_millis() as f64 / 1000.0);
    let text = format!(
        "{acknowledged} of {calls} MSDs acknowledged; most calls at once: {held}, in-band: {in_band}"
    );
    let summary = Event::new("summary", text).with("calls", calls).with("acknowledged", acknowledged);
    let summary = summary.with("lost", calls - acknowledged).with("held_at_once", held);
    fleet.log.finish(summary.with("in_band_at_once", in_band).with("slowest_s", slowest)).await;

    let cause = results.into_iter().find_map(Result::err).unwrap_or("interrupted".into());
    (acknowledged < calls).then(|| match calls {
        1 => format!("the MSD was not acknowledged: {cause}"),
        _ => format!("{} MSDs were not acknowledged; the first: {cause}", calls - acknowledged),
    })
}
