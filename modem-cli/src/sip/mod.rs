//! eCall over SIP: `ecall answer`, `ecall dial` and `ecall journal`.

mod answer;
mod dial;
mod journal;
mod terminal;
mod webhook;

use crate::output::Verdict;
use anyhow::Result;
use modem_core::Tables;

#[derive(clap::Subcommand)]
pub enum Command {
    Answer(answer::Args),
    Dial(dial::Args),
    Journal(journal::Args),
}

pub fn run(command: Command, tables: Tables<'static>) -> Result<Verdict> {
    match command {
        Command::Answer(args) => answer::run(args, tables),
        Command::Dial(args) => dial::run(args, tables),
        Command::Journal(args) => journal::run(&args),
    }
}
