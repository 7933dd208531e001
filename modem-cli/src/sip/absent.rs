//! Stands in for the SIP commands in a build without them, so that it can say why they are missing.

use crate::output::Verdict;
use anyhow::{Result, bail};
use modem_core::Tables;
use std::ffi::OsString;

#[derive(clap::Subcommand)]
pub enum Command {
    Answer(Args),
    Dial(Args),
    Journal(Args),
    Demo(Args),
}

/// Not in this build, which has no SIP
#[derive(clap::Args)]
pub struct Args {
    #[arg(hide = true, allow_hyphen_values = true)]
    _ignored: Vec<OsString>,
}

pub fn run(_: Command, _: Tables<'static>) -> Result<Verdict> {
    bail!(
        "this build has no SIP, so it lacks `answer`, `dial`, `journal` and `demo`: install it again without \
         --no-default-features, as `cargo install --locked --path modem-cli` does"
    )
}
