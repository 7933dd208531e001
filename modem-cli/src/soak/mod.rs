//! `ecall soak`

mod lost;
mod msd;

use crate::output::{Format, Verdict};
use crate::{progress, recording};
use anyhow::Result;
use modem_core::Tables;
use modem_sim::campaign::{SCENE_SECONDS, false_alarms};
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

/// Run a long simulation that looks for false alarms or wrong MSDs
#[derive(clap::Args)]
#[command(after_help = "It exits with 1 if it finds one.

Examples:
  ecall soak quiet --hours 100 --speech /usr/share/codec2/raw/ve9qrp.raw
  ecall soak msd --calls 20000
  ecall soak msd --msd-bytes 38 --only 17,4711")]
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
    Msd(msd::Args),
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
        Test::Msd(test) => msd::run(test, args.seed, tables),
    }
}
