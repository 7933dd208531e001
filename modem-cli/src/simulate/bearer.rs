//! The ways to carry an MSD, behind one interface.

use super::run::Run;
use super::{ctm, esms, timeline};
use anyhow::{Context, Result};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use modem_core::{Tables, pad_msd};
use modem_sim::{Exchange, Script, Session};

#[derive(ValueEnum, serde::Serialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Bearer {
    /// The in-band modem of TS 26.267
    Inband,
    /// The SIP bodies of RFC 8147, over a timing model of the network, and the modem if they fail
    Ims,
    /// The text telephone modem, as TR 26.967 proposed
    Ctm,
    /// Binary SMS, over a timing model of the radio
    Esms,
}

impl Bearer {
    /// Parses any but IMS, whose time does not depend on the line.
    pub fn on_a_line() -> impl TypedValueParser<Value = Self> {
        let bearers = Self::value_variants().iter().filter(|bearer| **bearer != Self::Ims);
        PossibleValuesParser::new(bearers.filter_map(Self::to_possible_value))
            .try_map(|name| Self::from_str(&name, false))
    }

    /// `listen` is given each pair of frames that the two ends hear.
    pub fn run(
        self,
        tables: Tables,
        script: Script,
        msd: &[u8],
        listen: impl FnMut(Exchange),
    ) -> Result<Run> {
        match self {
            Self::Inband | Self::Ims => session(tables, script, msd, listen),
            Self::Ctm => ctm::run(&script, msd, listen),
            Self::Esms => esms::run(&script, msd),
        }
    }
}

fn session(tables: Tables, script: Script, msd: &[u8], mut listen: impl FnMut(Exchange)) -> Result<Run> {
    let is_ims = script.ims.is_some();
    let mut session = Session::new(tables, script, &pad_msd(msd).context("the MSD is too long")?)?;
    while let Some(heard) = session.step() {
        listen(heard);
    }
    let first_valid = session.arrivals().iter().find(|arrival| arrival.is_valid);
    Ok(Run {
        timeline: session.log().iter().filter_map(|&(time, logged)| timeline::entry(time, logged)).collect(),
        received: session.arrivals().iter().map(|arrival| arrival.bytes.clone()).collect(),
        delivery: if is_ims { first_valid.map(|arrival| arrival.time) } else { session.delivery_time() },
        blocked: session.blocked(),
    })
}
