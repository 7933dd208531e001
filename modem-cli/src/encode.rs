//! `ecall encode`

use crate::files::Files;
use crate::input;
use crate::output::{self, Verdict};
use anyhow::Result;
use modem_core::{Modulator, Provenance, Tables, transmission};
use modem_media::recording::Output;

/// Write the audio of one transmission: the sync frame and all 8 redundancy versions
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ecall encode --msd 0324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020 -o uplink.wav
  ecall encode --msd msd.hex --robust -o uplink.pcm")]
pub struct Args {
    /// The MSD: hex, or a file of hex or of bytes. Padded with zeros to 140 bytes
    #[arg(long, value_name = "HEX|FILE")]
    msd: String,
    /// WAV for .wav; headerless s16le at 8 kHz for .pcm and .raw
    #[arg(short, long, value_name = "OUT")]
    output: Output,
    /// Use the robust modulator, whose symbols are twice as long as those of the default, fast one
    #[arg(long)]
    robust: bool,
}

impl Args {
    pub fn files(&self) -> Files {
        Files::default().reads(Some(&self.msd)).writes(Some(&self.output.path))
    }
}

pub fn run(args: &Args, tables: Tables) -> Result<Verdict> {
    let msd = input::padded_msd(&args.msd)?;
    let modulator = if args.robust { Modulator::Robust } else { Modulator::Fast };
    let samples: Vec<_> = transmission(tables, &msd, modulator).flatten().collect();
    args.output.write(1, &samples)?;
    if tables.provenance() == Provenance::StandIn {
        output::warn("written with stand-in tables, so no real call centre can decode it");
    }
    Ok(Verdict::Success)
}
