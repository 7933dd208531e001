//! Makes the calls. The peer's state is static, so each core gets a process of its own.

use crate::plan::{Answerer, Plan};
use c_tests::{PeerIvs, PeerPsap, peer};
use modem_proto::{Psap, PsapConfig, Tables, Timing};
use modem_sim::campaign::{Cell, Outcome, Timed, Trial};
use std::env;
use std::process::{Command, Stdio};

/// Tells a worker its share: "this one, of so many".
const SHARD: &str = "VERSUS_SHARD";

fn call(plan: &Plan, cell: &Cell, number: u32, answerer: Answerer, tables: Tables) -> Timed {
    let setup = plan.setup();
    let trial = Trial::with_setup(cell, plan.seed, number, setup).unwrap_or_else(|error| panic!("{error}"));
    let mut ivs = PeerIvs::new(trial.msd());
    if setup.push {
        ivs.push();
    }
    let timing = match answerer {
        Answerer::Standard => Timing::Standard,
        Answerer::Eager => Timing::Eager,
        Answerer::Peer => {
            let mut psap = PeerPsap::new();
            if !setup.push {
                psap.request();
            }
            return trial.time(&mut ivs, &mut psap);
        }
    };
    let mut psap = Psap::new(tables, PsapConfig::new(timing));
    if !setup.push {
        psap.request();
    }
    trial.time(&mut ivs, &mut psap)
}

/// The numbers of this process's calls, if it is a worker.
pub fn share(plan: &Plan) -> Option<impl Iterator<Item = u32>> {
    let shard = env::var(SHARD).ok()?;
    let (core, cores) = shard.split_once(' ')?;
    Some((core.parse().unwrap()..plan.calls).step_by(cores.parse().unwrap()))
}

pub fn work(plan: &Plan, numbers: impl Iterator<Item = u32>) {
    let (cells, file) = (plan.cells(), peer::table_file());
    let tables = Tables::from_file(&file).expect("the peer's tables are valid");
    // Printed at the end, so that a full pipe never holds up the work.
    let mut lines = String::new();
    for number in numbers {
        for (row, cell) in cells.iter().enumerate() {
            for (column, answerer) in plan.psaps().into_iter().enumerate() {
                let timed = call(plan, cell, number, answerer, tables);
                let outcome = match timed.outcome {
                    Outcome::Delivered(seconds) => seconds.to_string(),
                    failure => format!("{failure:?}"),
                };
                lines += &format!("{row} {column} {outcome} {}\n", timed.from_connection.unwrap_or(0.0));
            }
        }
    }
    print!("{lines}");
}

/// The calls of each cell and each PSAP.
pub fn gather(plan: &Plan) -> Vec<Vec<Vec<Timed>>> {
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
    for child in (0..cores).map(spawn).collect::<Vec<_>>() {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "a worker failed");
        for line in String::from_utf8(output.stdout).unwrap().lines() {
            let [row, column, outcome, seconds] = line.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let failure = if outcome == "Wrong" { Outcome::Wrong } else { Outcome::Lost };
            let timed =
                Timed::new(outcome.parse().map_or(failure, Outcome::Delivered), seconds.parse().unwrap());
            calls[row.parse::<usize>().unwrap()][column.parse::<usize>().unwrap()].push(timed);
        }
    }
    calls
}
