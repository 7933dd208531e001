//! `ecall soak`

use crate::output::{Format, Verdict};
use crate::{progress, recording};
use anyhow::Result;
use modem_core::{Tables, Timing};
use modem_sim::campaign::{Ending, SCENE_SECONDS, Summary, Trial, false_alarms, impaired_cell};
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

/// Run for long, and look for what must never happen
#[derive(clap::Args)]
#[command(after_help = "It exits with 1 if it happens.

Examples:
  ecall soak quiet --hours 100 --speech /usr/share/codec2/raw/ve9qrp.raw
  ecall soak msd --calls 20000")]
pub struct Args {
    #[command(subcommand)]
    test: Test,
    /// The same seed gives the same run
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    seed: u64,
}

#[derive(clap::Subcommand)]
enum Test {
    /// Play speech, noise, DTMF, fax and call-progress tones to both ends: neither may send anything
    Quiet {
        /// Whole hours of audio, at most 10000
        #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=10_000))]
        hours: u32,
        /// Real speech to use beside the synthetic: mono 16-bit WAV or s16le, at 8 kHz
        #[arg(long, value_name = "FILE", num_args = 1..)]
        speech: Vec<PathBuf>,
        #[command(flatten)]
        format: Format,
    },
    /// Make calls on lines with random impairments: no wrong MSD, false ACK or wrong ACK bits may come of them
    Msd {
        /// Calls, at most 10000000
        #[arg(long, value_name = "N", default_value_t = 20_000, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
        calls: u32,
        #[command(flatten)]
        format: Format,
    },
}

#[derive(Serialize)]
struct Quiet {
    hours: u32,
    /// The minutes in which an end sent anything or muted speech.
    ivs_alarms: Vec<usize>,
    psap_alarms: Vec<usize>,
}

impl fmt::Display for Quiet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (ivs, psap) = (self.ivs_alarms.len(), self.psap_alarms.len());
        write!(f, "{} hours: {ivs} false alarms at the IVS, {psap} at the PSAP", self.hours)
    }
}

#[derive(Serialize)]
struct Calls {
    calls: usize,
    wrong: usize,
    lost: usize,
    mean_s: f64,
    /// Delivered calls in which the vehicle heard no ACK at all.
    no_ack: usize,
    /// Calls in which the vehicle heard an ACK while the PSAP had no MSD.
    false_acks: usize,
    /// Calls in which the vehicle reported other bits than the PSAP sent.
    wrong_bits: usize,
}

impl Calls {
    fn of(endings: &[Ending]) -> Self {
        let outcomes: Vec<_> = endings.iter().map(|ending| ending.outcome).collect();
        let Summary { calls, wrong, lost, mean, .. } = Summary::of(&outcomes);
        let count = |is: fn(&Ending) -> bool| endings.iter().filter(|ending| is(ending)).count();
        Self {
            calls,
            wrong,
            lost,
            mean_s: mean,
            no_ack: count(|ending| ending.no_ack),
            false_acks: count(|ending| ending.false_ack),
            wrong_bits: count(|ending| ending.wrong_bits),
        }
    }

    /// The worst of what must never happen, if any did.
    fn fault(&self) -> Option<&'static str> {
        let faults = [
            (self.wrong, "a wrong MSD was delivered"),
            (self.false_acks, "a vehicle heard an ACK while the PSAP had no MSD"),
            (self.wrong_bits, "a vehicle heard a higher-layer ACK with wrong bits"),
        ];
        faults.into_iter().find(|&(calls, _)| calls > 0).map(|(_, fault)| fault)
    }
}

impl fmt::Display for Calls {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "{} calls: {} wrong MSDs, {} not delivered in 30 s, mean {:.2} s",
            self.calls, self.wrong, self.lost, self.mean_s
        )?;
        write!(
            f,
            "at the vehicle: {} delivered with no ACK heard, {} false ACKs, {} with wrong bits",
            self.no_ack, self.false_acks, self.wrong_bits
        )
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    match &args.test {
        Test::Quiet { hours, speech, format } => {
            let speech =
                speech.iter().map(|path| recording::read_exact(path)).collect::<Result<Vec<_>>>()?.concat();
            let scenes = hours * (3600 / SCENE_SECONDS as u32);
            let alarms = progress::on_all_cores(scenes, |scene| {
                false_alarms(tables, args.seed, scene.into(), &speech)
            })?;
            let minutes = |frames: fn(&_) -> usize| {
                (0..alarms.len()).filter(|&scene| frames(&alarms[scene]) > 0).collect()
            };
            let report = Quiet {
                hours: *hours,
                ivs_alarms: minutes(|scene: &modem_sim::campaign::Alarms| scene.ivs_frames),
                psap_alarms: minutes(|scene| scene.psap_frames),
            };
            format.print(&report)?;
            let is_quiet = report.ivs_alarms.is_empty() && report.psap_alarms.is_empty();
            Ok(Verdict::unless((!is_quiet).then_some("a modem was set off by other audio")))
        }
        Test::Msd { calls, format } => {
            let endings = progress::on_all_cores(*calls, |call| {
                let trial = Trial::new(&impaired_cell(args.seed, call), args.seed, call);
                trial.map(|trial| trial.run_to_end(tables, Timing::Eager))
            })?;
            let report = Calls::of(&endings);
            format.print(&report)?;
            Ok(Verdict::unless(report.fault()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_false_ack_or_wrong_bits_fail_the_soak_and_a_missed_ack_does_not() {
        let bearable = || Calls { lost: 1, no_ack: 1, ..Calls::of(&[]) };
        assert_eq!(bearable().fault(), None);
        assert!(Calls { wrong: 1, ..bearable() }.fault().unwrap().contains("wrong MSD"));
        assert!(Calls { false_acks: 1, ..bearable() }.fault().unwrap().contains("had no MSD"));
        assert!(Calls { wrong_bits: 1, ..bearable() }.fault().unwrap().contains("wrong bits"));
    }
}
