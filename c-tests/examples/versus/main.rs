//! The campaign with the peer's IVS or ours, against the peer's PSAP and ours, on the same seeds.
//!
//! `make campaign` runs it, and `--help` lists its arguments. It marks each row that misses a target
//! of `verdict.rs`, and then fails.

mod calls;
mod neteq;
mod plan;
mod verdict;

use clap::Parser;
use modem_sim::campaign::Timed;
use plan::{Answerer, Caller, Plan, Set};
use std::process::ExitCode;
use verdict::{Figures, Row};

fn print_heading(plan: &Plan) {
    let setup = plan.setup();
    println!(
        "{} IVS, {} random bytes, padding {:02X}, {}, {} tables. Conn. and 4 s count from the connection.",
        if plan.ivs == Caller::Peer { "The peer's" } else { "Our eager" },
        setup.msd_bytes,
        setup.padding,
        if setup.push { "pushed" } else { "pulled" },
        if cfg!(feature = "import-case") { "import-case" } else { "stand-in" },
    );
    if plan.set == Set::Packet {
        println!("The jitter buffer is {}.", if plan.neteq.is_some() { "NetEq" } else { "the simulator's" });
    }
    let mut names = format!("{:43}", "PSAP:");
    let mut columns = format!("{:43}", format!("seconds, over {} calls a cell", plan.calls));
    for answerer in plan.psaps() {
        let has_ratio = answerer != Answerer::Peer && plan.psaps().contains(&Answerer::Peer);
        let titles = format!(" mean   95% lost conn.    4 s{}", if has_ratio { " ratio" } else { "" });
        names += &format!(" | {:1$}", answerer.name(), titles.len());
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

fn main() -> ExitCode {
    let plan = Plan::parse();
    if plan.cells().is_empty() {
        eprintln!("versus: no line's name holds {:?}", plan.only);
        return ExitCode::FAILURE;
    }
    if let Some(numbers) = calls::share(&plan) {
        calls::work(&plan, numbers);
        return ExitCode::SUCCESS;
    }
    let calls = calls::gather(&plan);
    let row_of = |lines: &[Vec<Vec<Timed>>]| {
        let column = |index: usize| lines.iter().flat_map(|line| line[index].clone()).collect::<Vec<_>>();
        Row(plan
            .psaps()
            .into_iter()
            .enumerate()
            .map(|(index, psap)| Figures::of(psap, &column(index)))
            .collect())
    };

    print_heading(&plan);
    let mut missed = Vec::new();
    let mut report = |name: &str, row: &Row, faults: Vec<String>| {
        print_row(name, row, &faults);
        missed.extend(faults.iter().map(|fault| format!("{name}: {fault}")));
    };
    for (cell, line) in plan.cells().iter().zip(calls.chunks(1)) {
        let row = row_of(line);
        report(&cell.name, &row, row.faults_of_line());
    }
    let all = row_of(&calls);
    report("all", &all, all.faults_of_all(&plan));
    missed.iter().for_each(|fault| eprintln!("versus: {fault}"));
    if missed.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
