//! `ecall simulate`

mod bearer;
mod ctm;
mod esms;
mod line;
mod notation;
mod run;
mod timeline;

use crate::files::Files;
use crate::input;
use crate::output::{self, Format, Verdict};
use anyhow::Result;
use modem_core::Tables;
use modem_inspect::{Analysis, Entry, Page};
use modem_media::recording::Output;
use modem_media::{Sink, Track};
use modem_sim::{Exchange, Script};
use modem_text::msd::{EXAMPLE, Reading};
use modem_text::tables_name;
use run::Run;
use serde::Serialize;
use std::fmt;
use std::path::{Path, PathBuf};

pub use bearer::Bearer;

/// Run a whole eCall over a simulated line, from trigger to clear-down
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ecall simulate
  ecall simulate --codec amr-4.75 --loss 10 --push --seed 7 --record call.wav
  ecall simulate --codec amr-5.9,g726-32 --loss 5 --packet-loss 1 --noise -20 --delay 300
  ecall simulate --drop-after 1.5 --requests 1
  ecall simulate --bearer ctm --loss 5")]
pub struct Args {
    /// What carries the MSD. Only the in-band modem is the standard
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
    line: Box<line::Flags>,
}

/// In milliseconds.
fn seconds(text: &str) -> Result<u32, &'static str> {
    let number = text.parse().ok().filter(|seconds| (0.0..=3600.0).contains(seconds));
    number.map(|seconds: f64| (1000.0 * seconds) as u32).ok_or("it must be a number from 0 to 3600")
}

#[derive(Serialize)]
struct Report {
    bearer: Bearer,
    /// Whether the times come from a model rather than from signals.
    is_timing_model: bool,
    codec: String,
    loss_percent: f64,
    /// What else the line does, in words.
    impairments: Vec<String>,
    seed: u64,
    tables: &'static str,
    timeline: Vec<Entry>,
    delivered: bool,
    /// The first MSD.
    #[serde(flatten)]
    msd: Option<Reading>,
    later_msds: Vec<Reading>,
    delivery_s: Option<f64>,
    speech_blocked_s: f64,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { codec, loss_percent, seed, tables, .. } = self;
        let impairments: String = self.impairments.iter().map(|text| format!(", {text}")).collect();
        match self.bearer {
            Bearer::Inband => {
                writeln!(
                    f,
                    "{codec}, {loss_percent}% of frames lost{impairments}, seed {seed}, {tables} tables\n"
                )
            }
            Bearer::Ctm => writeln!(
                f,
                "CTM (never adopted) through {codec}, {loss_percent}% of frames lost{impairments}, seed {seed}\n"
            ),
            Bearer::Esms => writeln!(
                f,
                "eSMS (never adopted), {loss_percent}% of frames lost, seed {seed}: the radio leg is a timing model\n"
            ),
        }?;
        self.timeline.iter().try_for_each(|entry| writeln!(f, "{entry}"))?;
        self.msd.iter().chain(&self.later_msds).try_for_each(|msd| write!(f, "\n{msd}"))?;
        if let Some(seconds) = self.delivery_s {
            let start = if self.bearer == Bearer::Inband { " from the sync frame" } else { "" };
            writeln!(
                f,
                "\nDelivered in {seconds:.2} s{start}; speech was blocked for {:.2} s in all.",
                self.speech_blocked_s
            )?;
        }
        Ok(())
    }
}

fn write_page(path: &Path, report: &Report, recording: &[i16], tables: Tables) -> Result<()> {
    let mut analysis = Analysis::new(tables, true);
    for (id, name) in ["uplink", "downlink"].into_iter().enumerate() {
        analysis.open(id, Track { name: name.into(), call: 0, start_s: 0.0 });
    }
    for second in recording.chunks(2 * modem_core::SAMPLE_RATE) {
        (0..2).for_each(|id| {
            analysis.samples(id, &second.iter().copied().skip(id).step_by(2).collect::<Vec<_>>())
        });
    }
    (0..2).for_each(|id| analysis.close(id));
    let exchanges = analysis.exchanges();
    let mut notes = vec![report.codec.clone(), format!("{}% of frames lost", report.loss_percent)];
    notes.extend_from_slice(&report.impairments);
    notes.push(format!("seed {}", report.seed));
    Page { title: "Simulated eCall".into(), notes, streams: &[], timeline: &report.timeline }
        .write(path, &analysis, &exchanges)
}

impl Args {
    pub fn files(&self) -> Files {
        let record = self.record.as_ref().map(|file| &file.path);
        Files::default().reads(self.msd.as_ref()).writes(record).writes(self.report.as_ref())
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    let msd = input::msd(args.msd.as_deref().unwrap_or(EXAMPLE))?;
    let impairments = args.line.impairments();
    let mut script = Script::new(args.line.uplink(), args.seed);
    script.downlink = Some(args.line.downlink());
    script.push = args.push;
    script.drop_after = args.drop_after;
    script.requests = args.requests;
    let refusal = match args.bearer {
        Bearer::Inband => None,
        _ if args.drop_after.is_some() || args.report.is_some() => {
            Some("--drop-after and --report are for the in-band modem only")
        }
        Bearer::Ctm => (args.push || args.requests > 0)
            .then_some("CTM runs one pull: it takes neither --push nor --requests"),
        Bearer::Esms if !impairments.is_empty() => {
            Some("eSMS has no speech line: of the impairments it takes only --loss")
        }
        Bearer::Esms => args.record.is_some().then_some("eSMS makes no sound to record"),
    };
    if let Some(refusal) = refusal.or(args.line.refusal()) {
        output::wrong_usage(refusal);
    }
    // In stereo, with the uplink on the left.
    let mut recording = Vec::new();
    let record = |heard: Exchange| {
        recording.extend(heard.uplink.into_iter().zip(heard.downlink).flat_map(<[i16; 2]>::from));
    };
    let Run { timeline, received, delivery, blocked } = args.bearer.run(tables, script, &msd, record)?;
    if let Some(file) = &args.record {
        file.write(2, &recording)?;
        if !file.is_wav {
            output::warn("the recording is stereo and has no header: decode it with --channels 2");
        }
    }

    let delivered = !received.is_empty();
    let mut readings = received.iter().map(|msd| Reading::of(msd));
    let report = Report {
        bearer: args.bearer,
        is_timing_model: args.bearer == Bearer::Esms,
        codec: args.line.codec.to_string(),
        loss_percent: args.line.loss,
        impairments,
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
    Ok(Verdict::unless((!delivered).then_some("the MSD was not delivered")))
}
