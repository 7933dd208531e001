//! The figures of a set of calls.

use super::trial::{LOST_SECONDS, Outcome, Timed};

/// The MSD is due within this time of the connection (TS 22.101 A.27).
const REQUIRED_SECONDS: f64 = 4.0;

/// The figures of a set of calls. One that was lost or wrong counts as 30 s.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Calls made.
    pub calls: usize,
    /// Calls with no MSD.
    pub lost: usize,
    /// Calls with a wrong MSD.
    pub wrong: usize,
    /// The mean delivery time in seconds.
    pub mean: f64,
    /// The time within which 95% were delivered.
    pub p95: f64,
}

impl Summary {
    /// Sums up `outcomes`. With none, the times are zero.
    pub fn of(outcomes: &[Outcome]) -> Self {
        let seconds = |outcome: &Outcome| {
            if let Outcome::Delivered(seconds) = *outcome { seconds } else { LOST_SECONDS }
        };
        let mut times: Vec<f64> = outcomes.iter().map(seconds).collect();
        times.sort_by(f64::total_cmp);
        let count = |kind| outcomes.iter().filter(|&&outcome| outcome == kind).count();
        Self {
            calls: times.len(),
            lost: count(Outcome::Lost),
            wrong: count(Outcome::Wrong),
            mean: times.iter().sum::<f64>() / times.len().max(1) as f64,
            p95: times.get((times.len() * 95).div_ceil(100).saturating_sub(1)).copied().unwrap_or(0.0),
        }
    }
}

/// The figures of a set of calls, timed from the connection. One that was lost or wrong counts as 30 s.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FromConnection {
    /// The mean time in seconds.
    pub mean: f64,
    /// The share of all calls, from 0 to 1, that were delivered within 4 s.
    pub within_4_s: f64,
}

impl FromConnection {
    /// Sums up `calls`. With none, both figures are zero.
    pub fn of(calls: &[Timed]) -> Self {
        let times = calls.iter().map(|call| call.from_connection.unwrap_or(LOST_SECONDS));
        let in_time = times.clone().filter(|&seconds| seconds <= REQUIRED_SECONDS).count();
        let count = calls.len().max(1) as f64;
        Self { mean: times.sum::<f64>() / count, within_4_s: in_time as f64 / count }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_is_never_in_time() {
        let delivered = Outcome::Delivered(1.5);
        let calls = [(delivered, 4.0), (delivered, 4.25), (Outcome::Lost, 1.0), (Outcome::Wrong, 1.0)]
            .map(|(outcome, seconds)| Timed::new(outcome, seconds));
        assert_eq!(FromConnection::of(&calls), FromConnection { mean: 68.25 / 4.0, within_4_s: 0.25 });
    }

    #[test]
    fn failures_count_as_30_seconds() {
        let mut outcomes: Vec<_> = (1..=38).map(|n| Outcome::Delivered(f64::from(n) / 2.0)).collect();
        outcomes.extend([Outcome::Lost, Outcome::Wrong]);
        let mean = (370.5 + 60.0) / 40.0;
        assert_eq!(Summary::of(&outcomes), Summary { calls: 40, lost: 1, wrong: 1, mean, p95: 19.0 });
    }
}
