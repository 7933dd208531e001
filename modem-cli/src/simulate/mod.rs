//! `ecall simulate`

mod bearer;
mod ctm;
mod esms;
mod ims;
mod line;
mod notation;
mod report;
mod run;
mod timeline;

use crate::files::Files;
use crate::input;
use crate::output::{self, Format, Verdict};
use anyhow::Result;
use modem_core::Tables;
use modem_media::recording::Output;
use modem_sim::{Exchange, Script};
use modem_text::msd::{EXAMPLE, Reading};
use modem_text::tables_name;
use report::{Report, write_page};
use run::Run;
use std::path::PathBuf;

pub use bearer::Bearer;

/// Run a whole eCall over a simulated line, from trigger to clear-down
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ecall simulate
  ecall simulate --codec amr-4.75 --loss 10 --push --seed 7 --record call.wav
  ecall simulate --codec amr-5.9,g726-32 --loss 5 --packet-loss 1 --noise -20 --delay 300
  ecall simulate --drop-after 1.5 --requests 1
  ecall simulate --bearer ims --requests 1
  ecall simulate --bearer ims --legacy-centre --codec amr-wb-12.65 --loss 5
  ecall simulate --bearer ims --failed-domain ims
  ecall simulate --bearer ims --failed-domain circuit
  ecall simulate --bearer ims --busy
  ecall simulate --bearer ctm --loss 5")]
pub struct Args {
    /// What carries the MSD. CTM and eSMS were never adopted
    #[arg(long, default_value = "inband")]
    bearer: Bearer,
    /// Let the vehicle ask to send (push), instead of the call centre asking for the MSD (pull)
    #[arg(long)]
    push: bool,
    /// Drop the first call this long after it is answered
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    drop_after: Option<u32>,
    /// How many times the operator asks for a fresh MSD
    #[arg(long, value_name = "N", default_value_t = 0)]
    requests: u8,
    /// The same seed gives the same call
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The MSD: hex, or a file of hex or of bytes [default: an example]
    #[arg(long, value_name = "HEX|FILE")]
    msd: Option<String>,
    /// Save what each end heard: the uplink on the left channel, the downlink on the right
    #[arg(long, value_name = "FILE")]
    record: Option<Output>,
    /// Also write a page with pictures, as `ecall decode` does
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    ims: ims::Flags,
    #[command(flatten)]
    line: Box<line::Flags>,
}

/// In milliseconds.
fn seconds(text: &str) -> Result<u32, &'static str> {
    let number = text.parse().ok().filter(|seconds| (0.0..=3600.0).contains(seconds));
    number.map(|seconds: f64| (1000.0 * seconds) as u32).ok_or("it must be a number from 0 to 3600")
}

impl Args {
    pub fn files(&self) -> Files {
        let record = self.record.as_ref().map(|file| &file.path);
        Files::default().reads(self.msd.as_ref()).writes(record).writes(self.report.as_ref())
    }

    fn script(&self) -> Script {
        let mut script = Script::new(self.line.uplink(), self.seed);
        script.downlink = Some(self.line.downlink());
        script.push = self.push;
        script.drop_after = self.drop_after;
        script.requests = self.requests;
        script.ims = (self.bearer == Bearer::Ims).then(|| self.ims.script());
        script
    }

    /// Why a flag does not go with the bearer.
    fn refusal(&self, uses_line: bool) -> Option<&'static str> {
        match self.bearer {
            Bearer::Ims => self.ims_refusal(uses_line),
            _ if self.ims.force_modem() || self.ims.busy => {
                Some("--legacy-centre, --failed-domain and --busy need --bearer ims")
            }
            Bearer::Inband => None,
            _ if self.drop_after.is_some() || self.report.is_some() => {
                Some("--drop-after and --report are for the in-band modem and IMS only")
            }
            Bearer::Ctm => (self.push || self.requests > 0)
                .then_some("CTM runs one pull: it takes neither --push nor --requests"),
            Bearer::Esms if !self.line.impairments().is_empty() => {
                Some("eSMS has no speech line: of the impairments it takes only --loss")
            }
            Bearer::Esms => self.record.is_some().then_some("eSMS makes no sound to record"),
        }
    }

    fn ims_refusal(&self, uses_line: bool) -> Option<&'static str> {
        let is_for_line =
            self.push || self.record.is_some() || self.report.is_some() || !self.line.is_default();
        if self.ims.busy && self.ims.force_modem() {
            Some("--busy needs the MSD from the INVITE: it takes neither --legacy-centre nor --failed-domain")
        } else if self.ims.busy && (self.requests > 0 || self.drop_after.is_some()) {
            Some("a busy call centre does not answer: --busy takes neither --requests nor --drop-after")
        } else if is_for_line && !uses_line {
            Some(
                "the MSD goes in the INVITE, and no modem runs: --push, --record, --report and the line's flags \
                 need --legacy-centre or --failed-domain",
            )
        } else {
            None
        }
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    let msd = input::msd(args.msd.as_deref().unwrap_or(EXAMPLE))?;
    // A call centre that cannot use the INVITE's MSD asks again by modem.
    let uses_line = args.bearer != Bearer::Ims || args.ims.force_modem() || Reading::of(&msd).msd.is_none();
    if let Some(refusal) = args.refusal(uses_line).or(args.line.refusal()) {
        output::wrong_usage(refusal);
    }
    // In stereo, with the uplink on the left.
    let mut recording = Vec::new();
    let record = |heard: Exchange| {
        recording.extend(heard.uplink.into_iter().zip(heard.downlink).flat_map(<[i16; 2]>::from));
    };
    let Run { timeline, received, delivery, blocked } =
        args.bearer.run(tables, args.script(), &msd, record)?;
    if let Some(file) = &args.record {
        file.write(2, &recording)?;
        if !file.is_wav {
            output::warn("the recording is stereo and has no header: decode it with --channels 2");
        }
    }

    let delivered = if args.bearer == Bearer::Ims { delivery.is_some() } else { !received.is_empty() };
    let mut readings = received.iter().map(|msd| Reading::of(msd));
    let report = Report {
        bearer: args.bearer,
        is_timing_model: matches!(args.bearer, Bearer::Ims | Bearer::Esms),
        uses_line,
        codec: args.line.codec.to_string(),
        loss_percent: args.line.loss,
        impairments: args.line.impairments(),
        seed: args.seed,
        tables: tables_name(tables),
        timeline,
        delivered,
        msd: readings.next(),
        later_msds: readings.collect(),
        delivery_s: delivery.map(output::seconds),
        speech_blocked_s: output::seconds(blocked),
    };
    if let Some(path) = &args.report {
        write_page(path, &report, &recording, tables)?;
    }
    args.format.print(&report)?;
    let failure = if received.is_empty() {
        "the MSD was not delivered"
    } else {
        "the MSD was not delivered: the call centre found it invalid"
    };
    Ok(Verdict::unless((!delivered).then_some(failure)))
}
