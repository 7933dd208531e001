//! A campaign's figures, as a table and as JSON.

use crate::arguments::Timing;
use crate::simulate::Bearer;
use modem_sim::campaign::{Outcome, Summary};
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
}

impl Row {
    pub fn new(name: &str, outcomes: &[Outcome]) -> Self {
        let Summary { calls, lost, wrong, mean, p95, .. } = Summary::of(outcomes);
        Self { name: name.into(), calls, mean_s: (mean * 1e4).round() / 1e4, p95_s: p95, lost, wrong }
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
                "{:44} {:>6} {:>7} {:>7} {:>5} {:>5}",
                "line", "calls", "mean s", "95% s", "lost", "wrong"
            )?;
            for Row { name, calls, mean_s, p95_s, lost, wrong } in lines.iter().chain([total]) {
                writeln!(f, "{name:44} {calls:6} {mean_s:7.2} {p95_s:7.2} {lost:5} {wrong:5}")?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
