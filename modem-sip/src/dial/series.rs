//! Starts the calls at a steady rate, and counts how they went.

use super::caller::Caller;
use super::fleet::Fleet;
use super::setup;
use crate::events::Event;
use std::sync::Arc;
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::interval;

/// Gives the reason for failure, if any call failed.
pub async fn run(fleet: &Arc<Fleet>, callers: impl Iterator<Item = Caller>) -> Option<String> {
    let mut pace = interval(Duration::from_secs(1) / fleet.settings.rate);
    let mut tasks = JoinSet::new();
    for (index, caller) in (0..).zip(callers) {
        pace.tick().await;
        if fleet.stop.is_due() {
            break;
        }
        let fleet = fleet.clone();
        tasks.spawn(async move { setup::dial(&fleet, &caller, index).await });
    }
    let reports = tasks.join_all().await;
    let not_called_back = reports.iter().filter(|report| report.awaited_call_back_in_vain).count();
    let results: Vec<_> = reports.into_iter().map(|report| report.acknowledged).collect();
    let calls = fleet.settings.calls as usize;
    let acknowledged = results.iter().flatten().count();
    let [held, in_band] = [&fleet.tally.connected, &fleet.tally.in_band].map(|gauge| gauge.peak());
    let slowest = results.iter().flatten().max().map(|time| time.as_millis() as f64 / 1000.0);
    let text = format!(
        "{acknowledged} of {calls} MSDs acknowledged; most calls at once: {held}, in-band: {in_band}"
    );
    let summary = Event::new("summary", text).with("calls", calls).with("acknowledged", acknowledged);
    let summary = summary.with("lost", calls - acknowledged).with("held_at_once", held);
    fleet.log.finish(summary.with("in_band_at_once", in_band).with("slowest_s", slowest)).await;

    let cause = results.into_iter().find_map(Result::err).unwrap_or("interrupted".into());
    let lost = (acknowledged < calls).then(|| match calls {
        1 => format!("the MSD was not acknowledged: {cause}"),
        _ => format!("{} MSDs were not acknowledged; the first: {cause}", calls - acknowledged),
    });
    let missed = (not_called_back > 0).then(|| match calls {
        1 => "no call-back came".into(),
        _ => format!("{not_called_back} vehicles were not called back"),
    });
    lost.into_iter().chain(missed).reduce(|lost, missed| format!("{lost}; {missed}"))
}
