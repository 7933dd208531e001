//! `ecall decode`

use crate::output::{self, Format, Verdict, hex, modulator_name};
use anyhow::{Context, Result, ensure};
use modem_core::{FRAME_SAMPLES, Kernels, Provenance, Receiver, SAMPLE_RATE, Tables};
use serde::Serialize;
use std::fmt;
use std::path::{Path, PathBuf};

/// List every control message and MSD in a recording
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecall decode call.wav")]
pub struct Args {
    /// 16-bit WAV at 8 kHz, or headerless s16le in .pcm or .raw
    file: PathBuf,
    #[command(flatten)]
    format: Format,
}

#[derive(Serialize)]
struct Found {
    time_s: f64,
    channel: usize,
    kind: &'static str,
    text: String,
}

#[derive(Serialize)]
struct Report {
    tables: &'static str,
    events: Vec<Found>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.events
            .iter()
            .try_for_each(|e| writeln!(f, "{:8.3} s  channel {}  {} {}", e.time_s, e.channel, e.kind, e.text))
    }
}

fn read(path: &Path) -> Result<(usize, Vec<i16>)> {
    let bytes = std::fs::read(path)?;
    if !bytes.starts_with(b"RIFF") {
        return Ok((1, bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect()));
    }
    let wav = hound::WavReader::new(bytes.as_slice())?;
    ensure!(wav.spec().sample_rate as usize == SAMPLE_RATE, "its rate is not 8 kHz");
    Ok((wav.spec().channels.into(), wav.into_samples().collect::<Result<_, _>>()?))
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    let (channels, samples) =
        read(&args.file).with_context(|| format!("cannot read {}", args.file.display()))?;
    let mut events = Vec::new();
    for channel in 1..=channels {
        let mut audio: Vec<i16> = samples.iter().copied().skip(channel - 1).step_by(channels).collect();
        audio.resize(audio.len() + 3 * FRAME_SAMPLES, 0);
        let mut receiver = Receiver::new(tables, Kernels::Best);
        receiver.expect_msd();
        for (index, frame) in audio.as_chunks().0.iter().enumerate() {
            let reception = receiver.push(frame, modem_core::Timing::Eager);
            let mut found = |ago: i32, kind, text| {
                let time_s = (((index + 1) * FRAME_SAMPLES) as f64 - f64::from(ago)) / SAMPLE_RATE as f64;
                events.push(Found { time_s, channel, kind, text });
            };
            let ago = reception.heard.map_or(0, |heard| receiver.now().since(heard.start));
            if let Some(position) = receiver.position().filter(|_| reception.synced) {
                found(ago, "sync", modulator_name(position.modulator).into());
            } else if let Some(message) =
                reception.heard.filter(|heard| !heard.opens_msd).and_then(|heard| heard.message)
            {
                found(ago, "message", message.to_string());
            }
            if let Some(msd) = reception.msd {
                found(0, "msd", hex(&msd));
                receiver.expect_msd();
            }
        }
    }
    events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    let has = |kind| events.iter().any(|event| event.kind == kind);
    let failure = (!has("msd")).then_some(if has("sync") && tables.provenance() == Provenance::StandIn {
        "uplink sync but no good CRC: the stand-in tables are the likely cause"
    } else {
        "no MSD found"
    });
    args.format.print(&Report { tables: output::tables_name(tables), events })?;
    Ok(Verdict::unless(failure))
}
