//! The campaign with the peer's IVS, against the peer's PSAP and ours, on the same seeds.
//!
//! `versus [CALLS [SEED [hard]]]`, as `make campaign` runs it. On the campaign it fails unless ours
//! loses no call, standard timing is no slower than the peer, and eager timing is no slower in any
//! cell and takes at most 0.85 of the peer's time in all.

use c_tests::{PeerIvs, PeerPsap};
use modem_proto::{Psap, PsapConfig, Tables, Timing};
use modem_sim::campaign::{Cell, Outcome, Summary, Trial, hard_cells, standard_cells};
use std::env;
use std::process::{Command, ExitCode, Stdio};

const PSAPS: [Option<Timing>; 3] = [None, Some(Timing::Standard), Some(Timing::Eager)];
/// The peer's state is static, so each core gets a process of its own: "this one, of so many".
const SHARD: &str = "VERSUS_SHARD";

fn call(cell: &Cell, seed: u64, number: u32, timing: Option<Timing>) -> Outcome {
    let trial = Trial::new(cell, seed, number).unwrap_or_else(|error| panic!("{error}"));
    let mut ivs = PeerIvs::new(trial.msd());
    if let Some(timing) = timing {
        let mut psap = Psap::new(Tables::stand_in(), PsapConfig::new(timing));
        psap.request();
        trial.run(&mut ivs, &mut psap)
    } else {
        let mut psap = PeerPsap::new();
        psap.request();
        trial.run(&mut ivs, &mut psap)
    }
}

fn work(cells: &[Cell], seed: u64, numbers: impl Iterator<Item = u32>) {
    // Printed at the end, so that a full pipe never holds up the work.
    let mut lines = String::new();
    for number in numbers {
        for (row, cell) in cells.iter().enumerate() {
            for (column, timing) in PSAPS.into_iter().enumerate() {
                lines += &match call(cell, seed, number, timing) {
                    Outcome::Delivered(seconds) => format!("{row} {column} {seconds}\n"),
                    other => format!("{row} {column} {other:?}\n"),
                };
            }
        }
    }
    print!("{lines}");
}

fn gather(rows: usize) -> Vec<[Vec<Outcome>; 3]> {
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
    let mut outcomes = vec![[const { Vec::new() }; 3]; rows];
    for child in (0..cores).map(spawn).collect::<Vec<_>>() {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "a worker failed");
        for line in String::from_utf8(output.stdout).unwrap().lines() {
            let [row, column, outcome] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
            let failure = if outcome == "Wrong" { Outcome::Wrong } else { Outcome::Lost };
            let outcome = outcome.parse().map_or(failure, Outcome::Delivered);
            outcomes[row.parse::<usize>().unwrap()][column.parse::<usize>().unwrap()].push(outcome);
        }
    }
    outcomes
}

fn report(name: &str, outcomes: &[Vec<Outcome>; 3]) -> [Summary; 3] {
    let summaries = outcomes.each_ref().map(|outcomes| Summary::of(outcomes));
    let [peer, standard, eager] =
        summaries.map(|one| format!("{:5.2} {:5.2} {:4}", one.mean, one.p95, one.lost + one.wrong));
    let [by_standard, by_eager] = [1, 2].map(|ours| summaries[ours].mean / summaries[0].mean);
    println!("{name:43} | {peer} | {standard} {by_standard:.3} | {eager} {by_eager:.3}");
    summaries
}

fn main() -> ExitCode {
    let number =
        |index, default| env::args().nth(index).map_or(default, |text| text.parse().expect("a number"));
    let (calls, seed, is_hard) =
        (number(1, 100), number(2, 1).into(), env::args().nth(3).is_some_and(|set| set == "hard"));
    let cells = if is_hard { hard_cells() } else { standard_cells() };
    if let Some((core, cores)) = env::var(SHARD).ok().as_deref().and_then(|shard| shard.split_once(' ')) {
        work(&cells, seed, (core.parse().unwrap()..calls).step_by(cores.parse().unwrap()));
        return ExitCode::SUCCESS;
    }

    let outcomes = gather(cells.len());
    println!("{:43} | {:16} | {:22} | ours, eager", "PSAP:", "the peer", "ours, standard");
    println!(
        "{:43} |{2} |{2} {1} |{2} {1}",
        format!("seconds, over {calls} calls a cell"),
        "ratio",
        "  mean   95% lost"
    );
    let rows: Vec<_> =
        cells.iter().zip(&outcomes).map(|(cell, outcomes)| report(&cell.name, outcomes)).collect();
    let [peer, standard, eager] =
        report("all", &[0, 1, 2].map(|column| outcomes.iter().flat_map(|row| row[column].clone()).collect()));
    let passed = eager.lost + eager.wrong + standard.lost + standard.wrong == 0
        && standard.mean <= peer.mean
        && eager.mean <= 0.85 * peer.mean
        && rows.iter().all(|[peer, _, eager]| eager.mean <= peer.mean);
    if passed || is_hard { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
