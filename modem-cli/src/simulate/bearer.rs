//! The three ways to carry an MSD, behind one interface.

use super::run::Run;
use super::{ctm, esms, timeline};
use anyhow::{Context, Result};
use modem_core::{Tables, pad_msd};
use modem_sim::{Exchange, Script, Session};

#[derive(clap::ValueEnum, serde::Serialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Bearer {
    /// The in-band modem of TS 26.267
    Inband,
    /// The text telephone modem, as TR 26.967 proposed
    Ctm,
    /// Binary SMS, over a timing model of the radio
    Esms,
}

impl Bearer {
    /// `listen` is given each pair of frames that the two ends hear.
    pub fn run(
        self,
        tables: Tables,
        script: Script,
        msd: &[u8],
        listen: impl FnMut(Exchange),
    ) -> Result<Run> {
        match self {
            Self::Inband => inband(tables, script, msd, listen),
            Self::Ctm => ctm::run(&script, msd, listen),
            Self::Esms => esms::run(&script, msd),
        }
    }
}

fn inband(tables: Tables, script: Script, msd: &[u8], mut listen: impl FnMut(Exchange)) -> Result<Run> {
    let mut session = Session::new(tables, script, &pad_msd(msd).context("the MSD is too long")?)?;
    while let Some(heard) = session.step() {
        listen(heard);
    }
    Ok(Run {
        timeline: session
            .log()
            .iter()
            .filter_map(|&(time, happening)| timeline::entry(time, happening))
            .collect(),
        received: session.received().iter().map(|msd| msd.to_vec()).collect(),
        delivery: session.delivery_time(),
        blocked: session.blocked(),
    })
}
