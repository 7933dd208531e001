//! `ecall campaign`

mod plot;
mod report;

use crate::arguments::Timing;
use crate::files::Files;
use crate::output::{Format, Verdict};
use crate::progress;
use crate::simulate::Bearer;
use anyhow::{Context, Result};
use modem_core::Tables;
use modem_sim::Script;
use modem_sim::campaign::{Cell, Outcome, Trial, hard_cells, standard_cells};
use report::{Group, Report, Row};
use std::path::PathBuf;

/// Measure delivery time over many calls, through each codec and on the hard lines
#[derive(clap::Args)]
#[command(after_help = "It exits with 1 if any call is lost or wrong.

Examples:
  ecall campaign --calls 20 --svg campaign.svg
  ecall campaign --set hard --only echo --json")]
pub struct Args {
    /// What carries the MSD. The others are timed from the first signal of the request
    #[arg(long, default_value = "inband")]
    bearer: Bearer,
    /// Which lines
    #[arg(long, default_value = "all")]
    set: Set,
    /// Only the lines whose name holds this text
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    only: String,
    /// Calls on each line, at most 100000
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    calls: u32,
    /// The timing of both ends
    #[arg(long, default_value = "eager")]
    timing: Timing,
    /// The same seed gives the same figures
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Also draw the figures in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Set {
    /// Nine codecs at three rates of frame loss
    Campaign,
    /// One bad impairment each
    Hard,
    /// Both
    All,
}

fn measure(name: &str, cells: &[Cell], args: &Args, tables: Tables) -> Result<Group> {
    let outcomes = progress::on_all_cores(cells.len() as u32 * args.calls, |index| {
        let cell = &cells[(index / args.calls) as usize];
        let trial = Trial::new(cell, args.seed, index % args.calls)?;
        if args.bearer == Bearer::Inband {
            return anyhow::Ok(trial.run_ours(tables, args.timing.into()));
        }
        let run = args.bearer.run(tables, Script::new(cell.line.clone(), trial.seed()), trial.msd(), drop)?;
        Ok(match run.received.first().zip(run.delivery) {
            Some((msd, time)) if msd == trial.msd() => Outcome::Delivered(crate::output::seconds(time)),
            Some(_) => Outcome::Wrong,
            None => Outcome::Lost,
        })
    })?;
    let lines = cells
        .iter()
        .zip(outcomes.chunks(args.calls as usize))
        .map(|(cell, calls)| Row::new(&cell.name, calls));
    Ok(Group { total: Row::new(name, &outcomes), lines: lines.collect() })
}

impl Args {
    pub fn files(&self) -> Files {
        Files::default().writes(self.svg.as_ref())
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    let mut sets = vec![(Set::Campaign, "campaign", standard_cells()), (Set::Hard, "hard", hard_cells())];
    sets.iter_mut().for_each(|(.., cells)| cells.retain(|cell| cell.name.contains(&args.only)));
    sets.retain(|(set, _, cells)| [*set, Set::All].contains(&args.set) && !cells.is_empty());
    if sets.is_empty() {
        crate::output::wrong_usage(format!("no line's name holds {:?}", args.only));
    }
    // A missing library should show now, not minutes in.
    sets.iter().flat_map(|(.., cells)| cells).try_for_each(|cell| Trial::new(cell, 0, 0).map(drop))?;

    let sets =
        sets.iter().map(|(_, name, cells)| measure(name, cells, args, tables)).collect::<Result<_>>()?;
    let report = Report { bearer: args.bearer, timing: args.timing, seed: args.seed, sets };
    args.format.print(&report)?;
    if let Some(path) = &args.svg {
        std::fs::write(path, plot::draw(&report)?)
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let failed: usize = report.sets.iter().map(|set| set.total.lost + set.total.wrong).sum();
    Ok(Verdict::unless((failed > 0).then(|| format!("{failed} calls were lost or wrong"))))
}
