//! eCall over SIP: `ecall answer`, `ecall dial`, `ecall journal` and `ecall demo`.

mod answer;
mod demo;
mod dial;
mod journal;
mod terminal;
mod webhook;

use crate::output::Verdict;
use anyhow::Result;
use modem_core::Tables;

#[derive(clap::Subcommand)]
pub enum Command {
    Answer(Box<answer::Args>),
    Dial(Box<dial::Args>),
    Journal(journal::Args),
    Demo(demo::Args),
}

pub fn run(command: Command, tables: Tables<'static>) -> Result<Verdict> {
    match command {
        Command::Answer(args) => answer::run(*args, tables),
        Command::Dial(args) => dial::run(*args, tables),
        Command::Journal(args) => journal::run(&args),
        Command::Demo(args) => demo::run(&args, tables),
    }
}
