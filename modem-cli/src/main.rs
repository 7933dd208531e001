//! The `ecall` program.

mod arguments;
mod campaign;
mod ctm;
mod decode;
mod encode;
mod files;
mod input;
mod msd;
mod output;
mod progress;
mod recording;
mod simulate;
#[cfg_attr(not(feature = "sip"), path = "sip/absent.rs")]
mod sip;
mod soak;
mod stderr;
mod tables;

use clap::{Parser, Subcommand};
use files::Files;
use modem_core::Tables;
use output::Verdict;
use std::path::PathBuf;
use std::process::ExitCode;

const AFTER_HELP: &str = "\
Examples:
  ecall simulate --codec amr-4.75 --loss 10
  ecall msd encode --vin ZZZEXAMPLE0000112 --lat 47.27 --lon 11.40 -o msd.hex
  ecall encode --msd msd.hex -o uplink.wav
  ecall decode uplink.wav

Words:
  MSD         the Minimum Set of Data, up to 140 bytes about the crash
  IVS, PSAP   the modem in the vehicle, and the one in the call centre
  pull, push  the call centre requests the MSD by itself, or because the vehicle asks it to

Exit codes:
  0  success
  1  it ran, but no MSD was delivered, found or accepted
  2  wrong usage
  3  an input, a file or a library could not be used

The tables that ship with this program are made-up stand-ins, with which no real vehicle's MSD
decodes. `ecall tables import` reads the real ones, and `ecall tables show` tells which are in use.";

/// The eCall in-band modem (3GPP TS 26.267)
#[derive(Parser)]
#[command(name = "ecall", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// A table file from `ecall tables import` [default: the built-in tables]
    #[arg(long, global = true, value_name = "FILE")]
    tables: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    Simulate(simulate::Args),
    Encode(encode::Args),
    Decode(decode::Args),
    Msd(msd::Args),
    #[command(flatten)]
    Sip(sip::Command),
    Tables(tables::Args),
    Ctm(ctm::Args),
    Campaign(campaign::Args),
    Soak(soak::Args),
}

impl Command {
    fn files(&self) -> Files {
        match self {
            Self::Simulate(args) => args.files(),
            Self::Encode(args) => args.files(),
            Self::Decode(args) => args.files(),
            Self::Msd(args) => args.files(),
            Self::Tables(args) => args.files(),
            Self::Ctm(args) => args.files(),
            Self::Campaign(args) => args.files(),
            // `answer` refuses a file that is no journal, and never replaces a recording.
            Self::Sip(_) | Self::Soak(_) => Files::default(),
        }
    }
}

fn run(cli: Cli) -> anyhow::Result<Verdict> {
    cli.command.files().reads(cli.tables.as_ref()).check()?;
    let tables = cli.tables.as_deref().map_or(Ok(Tables::built_in()), tables::load)?;
    match cli.command {
        Command::Simulate(args) => simulate::run(&args, tables),
        Command::Tables(args) => tables::run(&args, tables),
        Command::Campaign(args) => campaign::run(&args, tables),
        Command::Soak(args) => soak::run(&args, tables),
        Command::Sip(command) => sip::run(command, tables),
        Command::Msd(args) => msd::run(&args),
        Command::Ctm(args) => ctm::run(&args),
        Command::Encode(args) => encode::run(&args, tables),
        Command::Decode(args) => decode::run(&args, tables),
    }
}

fn main() -> ExitCode {
    let _flush = stderr::Flush;
    output::exit_code(run(Cli::parse()))
}
