//! `ecall campaign`

mod payload;
mod plot;
mod report;

pub use payload::Payload;

use crate::arguments::Timing;
use crate::files::Files;
use crate::output::{Format, Verdict};
use crate::progress;
use crate::simulate::Bearer;
use anyhow::{Context, Result};
use modem_core::Tables;
use modem_sim::Script;
use modem_sim::campaign::{
    Cell, Outcome, Setup, Timed, Trial, gateway_cells, hard_cells, packet_cells, standard_cells,
};
use report::{Group, Report, Row};
use std::path::PathBuf;

/// Measure how long the MSD takes to arrive, over many calls on simulated lines
#[derive(clap::Args)]
#[command(after_help = "It exits with 1 if any call is lost or wrong.
The mean and the 95% are timed from the sync frame, and the last two columns from the connection.

Examples:
  ecall campaign --set campaign --msd-bytes 38 --push
  ecall campaign --calls 20 --svg campaign.svg
  ecall campaign --set hard --only echo --json")]
pub struct Args {
    /// What carries the MSD. CTM and eSMS are timed from the first signal of the request
    #[arg(long, default_value = "inband", value_parser = Bearer::on_a_line())]
    bearer: Bearer,
    /// The set of simulated lines to call on
    #[arg(long, default_value = "all")]
    set: Set,
    /// Only the lines whose name holds this text
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    only: String,
    /// Calls on each line, at most 100000
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    calls: u32,
    #[command(flatten)]
    payload: Payload,
    /// Let the vehicle ask to send (push), instead of the call centre asking for the MSD (pull)
    #[arg(long)]
    push: bool,
    /// When both ends decode, and how many repeats of a message they wait for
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
    /// Lines that each have one severe impairment, such as noise, echo or clock drift
    Hard,
    /// Both of the sets above
    All,
    /// The codecs and the processing of gateways, which need more libraries
    Gateway,
    /// Packet networks that end in an adaptive jitter buffer
    Packet,
}

impl Set {
    fn groups(self) -> Vec<(&'static str, Vec<Cell>)> {
        match self {
            Self::Campaign => vec![("campaign", standard_cells())],
            Self::Hard => vec![("hard", hard_cells())],
            Self::All => [Self::Campaign.groups(), Self::Hard.groups()].concat(),
            Self::Gateway => vec![("gateway", gateway_cells())],
            Self::Packet => vec![("packet", packet_cells())],
        }
    }
}

fn measure(name: &str, cells: &[Cell], args: &Args, tables: Tables) -> Result<Group> {
    let outcomes = progress::on_all_cores(cells.len() as u32 * args.calls, |index| {
        let cell = &cells[(index / args.calls) as usize];
        let trial = Trial::with_setup(cell, args.seed, index % args.calls, args.setup())?;
        if args.bearer == Bearer::Inband {
            return anyhow::Ok(trial.time_ours(tables, args.timing.into()));
        }
        let run = args.bearer.run(tables, Script::new(cell.line.clone(), trial.seed()), trial.msd(), drop)?;
        let seconds = run.delivery.map_or(0.0, crate::output::seconds);
        let outcome = match run.received.first().zip(run.delivery) {
            Some((msd, _)) if msd == trial.msd() => Outcome::Delivered(seconds),
            Some(_) => Outcome::Wrong,
            None => Outcome::Lost,
        };
        Ok(Timed::new(outcome, seconds))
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

    fn setup(&self) -> Setup {
        let mut setup = self.payload.setup();
        setup.push = self.push;
        setup
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    if args.bearer != Bearer::Inband && args.setup() != Setup::DEFAULT {
        crate::output::wrong_usage("--msd-bytes, --padding and --push are for the in-band modem only");
    }
    let mut sets = args.set.groups();
    sets.iter_mut().for_each(|(_, cells)| cells.retain(|cell| cell.name.contains(&args.only)));
    sets.retain(|(_, cells)| !cells.is_empty());
    if sets.is_empty() {
        crate::output::wrong_usage(format!("no line's name holds {:?}", args.only));
    }
    // A missing library should show now, not minutes in.
    sets.iter().flat_map(|(_, cells)| cells).try_for_each(|cell| Trial::new(cell, 0, 0).map(drop))?;

    let sets = sets.iter().map(|(name, cells)| measure(name, cells, args, tables)).collect::<Result<_>>()?;
    let report = Report {
        bearer: args.bearer,
        timing: args.timing,
        seed: args.seed,
        payload: args.payload,
        push: args.push,
        sets,
    };
    args.format.print(&report)?;
    if let Some(path) = &args.svg {
        std::fs::write(path, plot::draw(&report)?)
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let failed: usize = report.sets.iter().map(|set| set.total.lost + set.total.wrong).sum();
    Ok(Verdict::unless((failed > 0).then(|| format!("{failed} calls were lost or wrong"))))
}
