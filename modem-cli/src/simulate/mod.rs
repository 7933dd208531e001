//! `ecall simulate`

mod timeline;

use crate::output::{self, Format, Verdict, hex};
use crate::{audio, input};
use anyhow::Result;
use modem_core::{Tables, pad_msd};
use modem_proto::{Ivs, IvsConfig, Psap, PsapConfig};
use modem_sim::{Call, Codec, LineSpec, Link};
use serde::Serialize;
use std::fmt;
use timeline::Entry;

const EXAMPLE_MSD: &str = "0324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020";
/// A simulated call ends after a minute.
const CALL_FRAMES: usize = 3000;

/// Run a call between our two modems over a simulated line
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ecall simulate
  ecall simulate --codec amr-4.75 --loss 10 --push --seed 7 --record call.wav")]
pub struct Args {
    /// The speech codec in both directions
    #[arg(long, default_value = "gsm-fr")]
    codec: Codec,
    /// Frames lost in each direction, 0 to 100
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = percent)]
    loss: f64,
    /// Let the vehicle ask to send, instead of the call centre asking for the MSD
    #[arg(long)]
    push: bool,
    /// The same seed gives the same call
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The MSD: hex, or a file of hex or of bytes [default: an example]
    #[arg(long, value_name = "HEX|FILE")]
    msd: Option<String>,
    /// Save what each end heard: the uplink on the left channel, the downlink on the right
    #[arg(long, value_name = "FILE")]
    record: Option<audio::Output>,
    #[command(flatten)]
    format: Format,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').trim().parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("it must be a number from 0 to 100")
}

#[derive(Serialize)]
struct Report {
    codec: String,
    loss_percent: f64,
    seed: u64,
    tables: &'static str,
    timeline: Vec<Entry>,
    delivered: bool,
    msd_hex: Option<String>,
    delivery_s: Option<f64>,
    speech_blocked_s: f64,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "{}, {}% of frames lost, seed {}, {} tables\n",
            self.codec, self.loss_percent, self.seed, self.tables
        )?;
        self.timeline.iter().try_for_each(|entry| writeln!(f, "{entry}"))?;
        if let (Some(msd), Some(seconds)) = (&self.msd_hex, self.delivery_s) {
            writeln!(
                f,
                "\nMSD {msd}\nDelivered in {seconds:.2} s; speech was blocked for {:.2} s.",
                self.speech_blocked_s
            )?;
        }
        Ok(())
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    let msd = input::msd(args.msd.as_deref().unwrap_or(EXAMPLE_MSD))?;
    let mut line = LineSpec::new(args.codec);
    line.loss = args.loss / 100.0;
    let (ivs, psap) = (Ivs::new(tables, IvsConfig::DEFAULT), Psap::new(tables, PsapConfig::DEFAULT));
    let mut call = Call::new(ivs, psap, Link::new(&line, args.seed)?);
    call.ivs.set_msd(&msd)?;
    if args.push {
        call.ivs.push()?
    } else {
        call.psap.request()
    }

    let mut recording = Vec::new();
    while !call.is_idle() && call.frames < CALL_FRAMES {
        let heard = call.step();
        recording.extend(heard.uplink.into_iter().zip(heard.downlink).flat_map(<[i16; 2]>::from));
    }
    if let Some(file) = &args.record {
        file.write(2, &recording)?;
    }

    let delivered = call.psap.msd() == pad_msd(&msd).as_ref();
    args.format.print(&Report {
        codec: args.codec.to_string(),
        loss_percent: args.loss,
        seed: args.seed,
        tables: output::tables_name(tables),
        timeline: call.log.iter().filter_map(|&(frame, event)| Entry::of(frame, event)).collect(),
        delivered,
        msd_hex: call.psap.msd().map(|msd| hex(msd)),
        delivery_s: call.delivery_seconds(),
        speech_blocked_s: call.blocked_frames as f64 / 50.0,
    })?;
    Ok(Verdict::unless((!delivered).then_some("the MSD was not delivered")))
}
