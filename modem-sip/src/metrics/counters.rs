//! What is counted, and its form in Prometheus's text format 0.0.4.

use crate::events::Failure;
use crate::shared::lock;
use std::fmt::{self, Display, Formatter};
use std::sync::{Arc, Mutex};
use std::time::Duration;

const WAYS: [&str; 5] = ["invite", "info", "in-band", "esms", "other"];
/// The upper ends of the histogram's buckets, in seconds.
const BUCKETS: [f64; 12] = [0.5, 1., 2., 3., 5., 7.5, 10., 15., 20., 30., 60., 120.];

#[derive(Default)]
struct Counts {
    calls: u64,
    /// Each live call holds a copy.
    live: LiveCall,
    /// For each way, the invalid and the valid.
    msds: [[u64; 2]; WAYS.len()],
    failures: [u64; Failure::NAMES.len()],
    reached_within: [u64; BUCKETS.len()],
    reached: u64,
    waited: Duration,
    /// None with no webhook.
    backlog: Option<u64>,
}

#[derive(Default)]
pub struct Metrics(Mutex<Counts>);

/// Counts as a live call until it is dropped.
#[derive(Clone, Default)]
#[must_use]
pub struct LiveCall(Arc<()>);

impl Metrics {
    pub fn call(&self) {
        lock(&self.0).calls += 1;
    }

    pub fn live_calls(&self) -> LiveCall {
        lock(&self.0).live.clone()
    }

    pub fn msd(&self, via: &str, is_valid: bool) {
        let way = WAYS.iter().position(|&way| way == via).unwrap_or(WAYS.len() - 1);
        lock(&self.0).msds[way][usize::from(is_valid)] += 1;
    }

    pub fn failure(&self, kind: Failure) {
        lock(&self.0).failures[kind as usize] += 1;
    }

    /// A person has answered a call, so long after its INVITE.
    pub fn reached_person(&self, wait: Duration) {
        let mut counts = lock(&self.0);
        counts.reached += 1;
        counts.waited += wait;
        for (count, end) in counts.reached_within.iter_mut().zip(BUCKETS) {
            *count += u64::from(wait.as_secs_f64() <= end);
        }
    }

    pub fn set_backlog(&self, records: u64) {
        lock(&self.0).backlog = Some(records);
    }
}

fn head(f: &mut Formatter, name: &str, kind: &str, help: &str) -> fmt::Result {
    writeln!(f, "# HELP {name} {help}\n# TYPE {name} {kind}")
}

fn single(f: &mut Formatter, name: &str, kind: &str, help: &str, value: u64) -> fmt::Result {
    head(f, name, kind, help)?;
    writeln!(f, "{name} {value}")
}

impl Display for Metrics {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let counts = lock(&self.0);
        let live_calls = Arc::strong_count(&counts.live.0) as u64 - 1;
        single(f, "ecall_calls_total", "counter", "Calls that have come.", counts.calls)?;
        single(f, "ecall_live_calls", "gauge", "Calls in progress.", live_calls)?;
        head(f, "ecall_msds_total", "counter", "MSDs that have come, by way.")?;
        for (via, [invalid, valid]) in WAYS.iter().zip(counts.msds) {
            writeln!(f, r#"ecall_msds_total{{via="{via}",valid="true"}} {valid}"#)?;
            writeln!(f, r#"ecall_msds_total{{via="{via}",valid="false"}} {invalid}"#)?;
        }
        head(f, "ecall_failures_total", "counter", "Failures, by kind.")?;
        for (kind, count) in Failure::NAMES.iter().zip(counts.failures) {
            writeln!(f, r#"ecall_failures_total{{kind="{kind}"}} {count}"#)?;
        }
        let name = "ecall_time_to_person_seconds";
        head(f, name, "histogram", "Time from a call's INVITE until a person answers.")?;
        for (end, count) in BUCKETS.iter().zip(counts.reached_within) {
            writeln!(f, r#"{name}_bucket{{le="{end}"}} {count}"#)?;
        }
        writeln!(f, r#"{name}_bucket{{le="+Inf"}} {}"#, counts.reached)?;
        writeln!(f, "{name}_sum {}\n{name}_count {}", counts.waited.as_secs_f64(), counts.reached)?;
        let Some(records) = counts.backlog else { return Ok(()) };
        single(f, "ecall_webhook_backlog", "gauge", "Records that the webhook has yet to deliver.", records)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_count_shows() {
        let metrics = Metrics::default();
        metrics.call();
        let _live = metrics.live_calls();
        drop(metrics.live_calls());
        metrics.msd("in-band", true);
        metrics.msd("pigeon", false);
        [1000, 2500, 500_000]
            .map(Duration::from_millis)
            .into_iter()
            .for_each(|wait| metrics.reached_person(wait));
        let text = metrics.to_string();
        for line in [
            "ecall_calls_total 1",
            "ecall_live_calls 1",
            r#"ecall_msds_total{via="in-band",valid="true"} 1"#,
            r#"ecall_msds_total{via="in-band",valid="false"} 0"#,
            r#"ecall_msds_total{via="other",valid="false"} 1"#,
            r#"ecall_time_to_person_seconds_bucket{le="0.5"} 0"#,
            r#"ecall_time_to_person_seconds_bucket{le="1"} 1"#,
            r#"ecall_time_to_person_seconds_bucket{le="120"} 2"#,
            r#"ecall_time_to_person_seconds_bucket{le="+Inf"} 3"#,
            "ecall_time_to_person_seconds_sum 503.5",
        ] {
            assert!(text.lines().any(|shown| shown == line), "{line} is not in {text}");
        }
    }

    #[test]
    fn a_failure_is_shown_before_its_first_time() {
        let metrics = Metrics::default();
        metrics.failure(Failure::DeskLost);
        let text = metrics.to_string();
        assert!(
            text.contains(r#"{kind="desk_lost"} 1"#) && text.contains(r#"{kind="journal_failed"} 0"#),
            "{text}"
        );
    }
}
