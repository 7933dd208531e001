//! The campaign with the peer's IVS or ours, against the peer's PSAP and ours, on the same seeds.
//!
//! `make campaign` runs it, and `--help` lists its arguments. It marks each row that misses a target
//! of `verdict.rs`, and then fails. With `--ref`, the user's copy of TS 26.268 takes the peer's place.

mod calls;
mod neteq;
mod plan;
mod verdict;

use c_tests::Yardstick;
use clap::Parser;
use modem_sim::campaign::Timed;
use plan::{Answerer, Caller, Plan, Set};
use std::process::ExitCode;
use verdict::{Figures, Row};

fn print_heading(plan: &Plan, yardstick: &Yardstick) {
    let setup = plan.setup();
    let (theirs, tables) = match yardstick.label() {
        Some(label) => {
            println!("{label}");
            ("Your copy's", "your copy's")
        }
        None => ("The peer's", if cfg!(feature = "import-case") { "import-case" } else { "stand-in" }),
    };
    println!(
        "{} IVS, {} random bytes, padding {:02X}, {}, {tables} tables. Conn. and 4 s count from the connection.",
        if plan.ivs == Caller::Peer { theirs } else { "Our eager" },
        setup.msd_bytes,
        setup.padding,
        if setup.push { "pushed" } else { "pulled" },
    );
    if plan.set == Set::Packet {
        println!("The jitter buffer is {}.", if plan.neteq.is_some() { "NetEq" } else { "the simulator's" });
    }
    let mut names = format!("{:43}", "PSAP:");
    let mut columns = format!("{:43}", format!("seconds, over {} calls a cell", plan.calls));
    for answerer in plan.psaps() {
        let has_ratio = answerer != Answerer::Peer && plan.psaps().contains(&Answerer::Peer);
        let titles = format!(" mean   95% lost conn.    4 s{}", if has_ratio { " ratio" } else { "" });
        names += &format!(" | {:1$}", answerer.name(yardstick), titles.len());
        columns += &format!(" | {titles}");
    }
    println!("{}\n{columns}", names.trim_end());
}

fn print_row(name: &str, row: &Row, faults: &[String]) {
    print!("{name:43}");
    for figures @ Figures { answerer, summary, connected } in &row.0 {
        print!(" | {:5.2} {:5.2} {:4}", summary.mean, summary.p95, figures.failed());
        print!(" {:5.2} {:5.1}%", connected.mean, 100.0 * connected.within_4_s);
        if let Some(ratio) = row.ratio(*answerer).filter(|_| *answerer != Answerer::Peer) {
            print!(" {ratio:.3}");
        }
    }
    faults.iter().for_each(|fault| print!("  <- {fault}"));
    println!();
}

fn run(plan: &Plan) -> Result<ExitCode, String> {
    if plan.cells().is_empty() {
        return Err(format!("no line's name holds {:?}", plan.only));
    }
    let yardstick = plan.yardstick()?;
    if let Some(numbers) = calls::share(plan) {
        return calls::work(plan, &yardstick, numbers).map(|()| ExitCode::SUCCESS);
    }
    let calls = calls::gather(plan)?;
    let row_of = |lines: &[Vec<Vec<Timed>>]| {
        let column = |index: usize| lines.iter().flat_map(|line| line[index].clone()).collect::<Vec<_>>();
        Row(plan
            .psaps()
            .into_iter()
            .enumerate()
            .map(|(index, psap)| Figures::of(psap, &column(index)))
            .collect())
    };

    print_heading(plan, &yardstick);
    let mut missed = Vec::new();
    let mut has_notes = false;
    let mut report = |name: &str, row: &Row, faults: Vec<String>| {
        print_row(name, row, &faults);
        for fault in faults {
            if verdict::is_failure(&fault, yardstick.is_peer()) {
                missed.push(format!("{name}: {fault}"));
            } else {
                has_notes = true;
            }
        }
    };
    for (cell, line) in plan.cells().iter().zip(calls.chunks(1)) {
        let row = row_of(line);
        report(&cell.name, &row, row.faults_of_line());
    }
    let all = row_of(&calls);
    report("all", &all, all.faults_of_all(plan, yardstick.name()));
    if has_notes {
        println!(
            "Our targets were not set against your copy, so the marks only inform. Only a wrong MSD fails."
        );
    }
    missed.iter().for_each(|fault| eprintln!("versus: {fault}"));
    Ok(if missed.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn main() -> ExitCode {
    run(&Plan::parse()).unwrap_or_else(|error| {
        eprintln!("versus: {error}");
        ExitCode::FAILURE
    })
}
