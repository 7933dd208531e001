//! Makes the calls. The yardstick's state is static, so each core gets a process of its own.

use crate::neteq::Path;
use crate::plan::{Answerer, Caller, Plan};
use c_tests::Yardstick;
use modem_proto::{Ivs, IvsConfig, Msd, Psap, PsapConfig, Tables, Timing};
use modem_sim::Rng;
use modem_sim::campaign::{AlignedPsap, Cell, IvsEnd, Outcome, PsapEnd, Timed, Trial};
use std::env;
use std::process::{Command, Stdio};

/// Tells a worker its share: "this one, of so many".
const SHARD: &str = "VERSUS_SHARD";
/// Begins each line of a worker's results, since the user's copy may print as well.
const RESULT: &str = "versus-result ";

fn caller<'t>(plan: &Plan, msd: &Msd, yardstick: &'t Yardstick, tables: Tables<'t>) -> Box<dyn IvsEnd + 't> {
    let pushes = plan.setup().push;
    match plan.ivs {
        Caller::Peer => yardstick.ivs(msd, pushes),
        Caller::Eager => {
            let mut ivs = Ivs::new(tables, IvsConfig::new(Timing::Eager));
            ivs.set_msd(msd).expect("a whole MSD is not too long");
            if pushes {
                ivs.push().expect("it has an MSD");
            }
            Box::new(ivs)
        }
    }
}

fn answerer<'t>(
    plan: &Plan,
    which: Answerer,
    yardstick: &'t Yardstick,
    tables: Tables<'t>,
) -> Box<dyn PsapEnd + 't> {
    let pulls = !plan.setup().push;
    let timing = match which {
        Answerer::Standard => Timing::Standard,
        Answerer::Eager => Timing::Eager,
        Answerer::Peer => return yardstick.psap(pulls),
    };
    let mut psap = Psap::new(tables, PsapConfig::new(timing));
    if pulls {
        psap.request();
    }
    Box::new(AlignedPsap::new(psap))
}

fn call(
    plan: &Plan,
    cell: &Cell,
    number: u32,
    which: Answerer,
    yardstick: &Yardstick,
    tables: Tables,
) -> Timed {
    let mut cell = cell.clone();
    let path = plan.neteq.as_deref().and_then(|program| Path::take_from(&mut cell.line, program));
    let trial =
        Trial::with_setup(&cell, plan.seed, number, plan.setup()).unwrap_or_else(|error| panic!("{error}"));
    let mut ivs = caller(plan, trial.msd(), yardstick, tables);
    let mut psap = answerer(plan, which, yardstick, tables);
    match path {
        Some(path) => {
            let mut rng = Rng::new(!trial.seed());
            trial.time(&mut path.to(&mut *ivs, &mut rng), &mut path.to(&mut *psap, &mut rng))
        }
        None => trial.time(&mut *ivs, &mut *psap),
    }
}

/// The numbers of this process's calls, if it is a worker.
pub fn share(plan: &Plan) -> Option<impl Iterator<Item = u32>> {
    let shard = env::var(SHARD).ok()?;
    let (core, cores) = shard.split_once(' ')?;
    Some((core.parse().unwrap()..plan.calls).step_by(cores.parse().unwrap()))
}

pub fn work(plan: &Plan, yardstick: &Yardstick, numbers: impl Iterator<Item = u32>) -> Result<(), String> {
    let cells = plan.cells();
    let tables = yardstick.tables();
    // Printed at the end, so that a full pipe never holds up the work.
    let mut lines = String::new();
    for number in numbers {
        for (row, cell) in cells.iter().enumerate() {
            for (column, answerer) in plan.psaps().into_iter().enumerate() {
                let timed = call(plan, cell, number, answerer, yardstick, tables);
                let outcome = match timed.outcome {
                    Outcome::Delivered(0.0) => {
                        let name = yardstick.name();
                        return Err(format!(
                            "{name} sent an MSD with no IVSEVENT_SENDINGMSD to time it from"
                        ));
                    }
                    Outcome::Delivered(seconds) => seconds.to_string(),
                    failure => format!("{failure:?}"),
                };
                lines +=
                    &format!("{RESULT}{row} {column} {outcome} {}\n", timed.from_connection.unwrap_or(0.0));
            }
        }
    }
    print!("\n{lines}");
    Ok(())
}

/// The calls of each cell and each PSAP.
pub fn gather(plan: &Plan) -> Result<Vec<Vec<Vec<Timed>>>, String> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let spawn = |core| {
        let mut command = Command::new(env::current_exe().unwrap());
        command
            .args(env::args().skip(1))
            .env(SHARD, format!("{core} {cores}"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let mut calls = vec![vec![Vec::new(); plan.psaps().len()]; plan.cells().len()];
    let workers: Vec<_> = (0..cores).map(spawn).collect();
    // All are waited for, so that none runs on after a failure.
    let outputs: Vec<_> = workers.into_iter().map(|worker| worker.wait_with_output().unwrap()).collect();
    for output in outputs {
        if !output.status.success() {
            return Err(format!("a worker failed, with {}", output.status));
        }
        for line in
            String::from_utf8_lossy(&output.stdout).lines().filter_map(|line| line.strip_prefix(RESULT))
        {
            let [row, column, outcome, seconds] = line.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let failure = if outcome == "Wrong" { Outcome::Wrong } else { Outcome::Lost };
            let timed =
                Timed::new(outcome.parse().map_or(failure, Outcome::Delivered), seconds.parse().unwrap());
            calls[row.parse::<usize>().unwrap()][column.parse::<usize>().unwrap()].push(timed);
        }
    }
    Ok(calls)
}
