//! The three ways to carry an MSD, behind one interface.

use super::{Entry, ctm, esms};
use anyhow::{Context, Result};
use modem_core::{Tables, pad_msd};
use modem_proto::call::Millis;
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

/// What happened in a simulated call.
#[derive(Default)]
pub struct Run {
    pub timeline: Vec<Entry>,
    pub received: Vec<Vec<u8>>,
    /// Of the first MSD.
    pub delivery: Option<Millis>,
    pub blocked: Millis,
    /// What each end heard, the uplink first in each pair.
    pub recording: Vec<i16>,
}

impl Run {
    pub fn record(&mut self, heard: &Exchange) {
        self.recording.extend(heard.uplink.into_iter().zip(heard.downlink).flat_map(<[i16; 2]>::from));
    }

    pub fn note(&mut self, time: Millis, end: &'static str, event: &'static str, text: impl Into<String>) {
        self.timeline.push(Entry { time_s: crate::output::seconds(time), end, event, text: text.into() });
    }
}

impl Bearer {
    pub fn run(self, tables: Tables, script: Script, msd: &[u8]) -> Result<Run> {
        match self {
            Self::Inband => inband(tables, script, msd),
            Self::Ctm => ctm::run(&script, msd),
            Self::Esms => esms::run(&script, msd),
        }
    }
}

fn inband(tables: Tables, script: Script, msd: &[u8]) -> Result<Run> {
    let (mut session, mut run) =
        (Session::new(tables, script, &pad_msd(msd).context("the MSD is too long")?)?, Run::default());
    while let Some(heard) = session.step() {
        run.record(&heard);
    }
    Ok(Run {
        timeline: session.log().iter().filter_map(|&(time, happening)| Entry::of(time, happening)).collect(),
        received: session.received().iter().map(|msd| msd.to_vec()).collect(),
        delivery: session.delivery_time(),
        blocked: session.blocked(),
        ..run
    })
}
