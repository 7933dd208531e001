//! A campaign's figures, as a table and as JSON.

use super::payload::Payload;
use crate::arguments::Timing;
use crate::simulate::Bearer;
use modem_sim::campaign::{FromConnection, Summary, Timed};
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct Row {
    pub name: String,
    pub calls: usize,
    pub mean_s: f64,
    pub p95_s: f64,
    pub lost: usize,
    pub wrong: usize,
    pub from_connection_s: f64,
    /// A share, from 0 to 1.
    pub within_4_s: f64,
}

impl Row {
    pub fn new(name: &str, timed: &[Timed]) -> Self {
        let outcomes: Vec<_> = timed.iter().map(|call| call.outcome).collect();
        let Summary { calls, lost, wrong, mean, p95, .. } = Summary::of(&outcomes);
        let connected = FromConnection::of(timed);
        let rounded = |seconds: f64| (seconds * 1e4).round() / 1e4;
        Self {
            name: name.into(),
            calls,
            mean_s: rounded(mean),
            p95_s: p95,
            lost,
            wrong,
            from_connection_s: rounded(connected.mean),
            within_4_s: connected.within_4_s,
        }
    }
}

#[derive(Serialize)]
pub struct Group {
    pub total: Row,
    pub lines: Vec<Row>,
}

#[derive(Serialize)]
pub struct Report {
    pub bearer: Bearer,
    pub timing: Timing,
    pub seed: u64,
    #[serde(flatten)]
    pub payload: Payload,
    pub push: bool,
    pub sets: Vec<Group>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.bearer == Bearer::Esms {
            writeln!(f, "These times come from a timing model of the radio leg.\n")?;
        }
        for Group { total, lines } in &self.sets {
            writeln!(
                f,
                "{:44} {:>6} {:>7} {:>7} {:>5} {:>5} {:>11} {:>7}",
                "line", "calls", "mean s", "95% s", "lost", "wrong", "connected s", "in 4 s"
            )?;
            for row in lines.iter().chain([total]) {
                let Row { name, calls, mean_s, p95_s, lost, wrong, from_connection_s, within_4_s } = row;
                write!(f, "{name:44} {calls:6} {mean_s:7.2} {p95_s:7.2} {lost:5} {wrong:5}")?;
                writeln!(f, " {from_connection_s:11.2} {:6.1}%", 100.0 * within_4_s)?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
