//! `ecall demo`

use super::terminal::terminal;
use crate::output::{Format, Verdict};
use anyhow::Result;
use modem_core::Tables;

/// Show the operator's console with a simulated crash. It needs no phone, and nothing leaves this machine
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    format: Format,
}

pub fn run(args: &Args, tables: Tables<'static>) -> Result<Verdict> {
    modem_sip::demo::run(tables, terminal(args.format))?;
    Ok(Verdict::Success)
}
