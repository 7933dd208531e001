//! `ecall soak msd`

use super::lost::LostCall;
use crate::campaign::Payload;
use crate::output::{Format, Verdict};
use crate::progress;
use anyhow::Result;
use modem_core::{Tables, Timing};
use modem_sim::campaign::{Course, Ending, Outcome, Summary, Trial, impaired_cell};
use serde::Serialize;
use std::fmt;

/// A wrong block passes a CRC of 28 bits once in this many trials.
const TRIALS_PER_WRONG_MSD: f64 = (1 << 28) as f64;

#[derive(clap::Args)]
pub struct Args {
    /// Calls, at most 10000000
    #[arg(long, value_name = "N", default_value_t = 20_000, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    calls: u32,
    /// Make only the calls with these numbers, which count from 0
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    only: Vec<u32>,
    #[command(flatten)]
    payload: Payload,
    /// End each call at its delivery: quicker, but the ACKs go unchecked
    #[arg(long)]
    skip_acks: bool,
    #[command(flatten)]
    format: Format,
}

struct Call {
    number: u32,
    outcome: Outcome,
    course: Course,
    /// Unless the ACKs were skipped.
    ending: Option<Ending>,
}

#[derive(Serialize, Default)]
struct Acks {
    /// Delivered calls in which the vehicle heard no ACK at all.
    no_ack: usize,
    /// Calls in which the vehicle heard an ACK while the PSAP had no MSD.
    false_acks: usize,
    /// Calls in which the vehicle reported other bits than the PSAP sent.
    wrong_bits: usize,
}

impl Acks {
    fn of(calls: &[Call]) -> Option<Self> {
        calls.iter().try_fold(Self::default(), |mut acks, call| {
            let ending = call.ending?;
            acks.no_ack += usize::from(ending.no_ack);
            acks.false_acks += usize::from(ending.false_ack);
            acks.wrong_bits += usize::from(ending.wrong_bits);
            Some(acks)
        })
    }
}

#[derive(Serialize)]
struct Report {
    calls: usize,
    wrong: usize,
    lost: usize,
    mean_s: f64,
    #[serde(flatten)]
    acks: Option<Acks>,
    /// CRC trials on wrong blocks, in all calls together.
    wrong_crc_trials: u64,
    wrong_crc_trials_per_call: f64,
    /// In one call.
    wrong_msd_chance: f64,
    lost_calls: Vec<LostCall>,
}

impl Report {
    fn of(seed: u64, made: &[Call]) -> Self {
        let outcomes: Vec<_> = made.iter().map(|call| call.outcome).collect();
        let Summary { calls, wrong, lost, mean, .. } = Summary::of(&outcomes);
        let wrong_crc_trials = made.iter().map(|call| u64::from(call.course.wrong_crc_trials)).sum();
        let wrong_crc_trials_per_call = wrong_crc_trials as f64 / calls.max(1) as f64;
        let lost_calls = made.iter().filter(|call| call.outcome == Outcome::Lost);
        Self {
            calls,
            wrong,
            lost,
            mean_s: mean,
            acks: Acks::of(made),
            wrong_crc_trials,
            wrong_crc_trials_per_call,
            wrong_msd_chance: wrong_crc_trials_per_call / TRIALS_PER_WRONG_MSD,
            lost_calls: lost_calls.map(|call| LostCall::new(seed, call.number, call.course)).collect(),
        }
    }

    /// The worst of what must never happen, if any did.
    fn fault(&self) -> Option<&'static str> {
        let acks = |count: fn(&Acks) -> usize| self.acks.as_ref().map_or(0, count);
        let faults = [
            (self.wrong, "a wrong MSD was delivered"),
            (acks(|acks| acks.false_acks), "a vehicle heard an ACK while the PSAP had no MSD"),
            (acks(|acks| acks.wrong_bits), "a vehicle heard a higher-layer ACK with wrong bits"),
        ];
        faults.into_iter().find(|&(calls, _)| calls > 0).map(|(_, fault)| fault)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "{} calls: {} wrong MSDs, {} not delivered in 30 s, mean {:.2} s",
            self.calls, self.wrong, self.lost, self.mean_s
        )?;
        match self.acks {
            Some(Acks { no_ack, false_acks, wrong_bits }) => writeln!(
                f,
                "at the vehicle: {no_ack} delivered with no ACK heard, {false_acks} false ACKs, {wrong_bits} with wrong bits"
            )?,
            None => writeln!(f, "at the vehicle: the ACKs were not checked")?,
        }
        writeln!(
            f,
            "{} CRC trials on wrong blocks, {:.3} a call: the chance of a wrong MSD is {:.1e} a call",
            self.wrong_crc_trials, self.wrong_crc_trials_per_call, self.wrong_msd_chance
        )?;
        self.lost_calls.iter().try_for_each(|call| writeln!(f, "{call}"))
    }
}

fn make_call(args: &Args, seed: u64, number: u32, tables: Tables) -> Result<Call> {
    let trial = Trial::with_setup(&impaired_cell(seed, number), seed, number, args.payload.setup())?;
    if args.skip_acks {
        let (outcome, course) = trial.run_to_delivery(tables, Timing::Eager);
        return Ok(Call { number, outcome, course, ending: None });
    }
    let ending = trial.run_to_end(tables, Timing::Eager);
    Ok(Call { number, outcome: ending.outcome, course: ending.course, ending: Some(ending) })
}

pub fn run(args: &Args, seed: u64, tables: Tables) -> Result<Verdict> {
    let numbers = if args.only.is_empty() { (0..args.calls).collect() } else { args.only.clone() };
    let calls = progress::on_all_cores(numbers.len() as u32, |index| {
        make_call(args, seed, numbers[index as usize], tables)
    })?;
    let report = Report::of(seed, &calls);
    args.format.print(&report)?;
    Ok(Verdict::unless(report.fault()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_false_ack_or_wrong_bits_fail_the_soak_and_a_missed_ack_does_not() {
        let with = |acks| Report { lost: 1, acks: Some(acks), ..Report::of(1, &[]) };
        let bearable = || Acks { no_ack: 1, ..Acks::default() };
        assert_eq!(with(bearable()).fault(), None);
        assert!(Report { wrong: 1, ..with(bearable()) }.fault().unwrap().contains("wrong MSD"));
        assert!(with(Acks { false_acks: 1, ..bearable() }).fault().unwrap().contains("had no MSD"));
        assert!(with(Acks { wrong_bits: 1, ..bearable() }).fault().unwrap().contains("wrong bits"));
    }

    #[test]
    fn wrong_trials_give_the_chance_and_lost_calls_are_listed() {
        let call = |number, outcome, trials| {
            let mut course = Course::default();
            course.wrong_crc_trials = trials;
            Call { number, outcome, course, ending: None }
        };
        let report = Report::of(1, &[call(3, Outcome::Delivered(2.0), 1), call(8, Outcome::Lost, 7)]);
        assert_eq!(report.wrong_msd_chance, 2f64.powi(-26));
        let text = report.to_string();
        assert!(text.contains("lost call 8: ") && !text.contains("lost call 3"), "{text}");
        assert_eq!(serde_json::to_value(&report).unwrap()["lost_calls"][0]["call"], 8);
    }
}
