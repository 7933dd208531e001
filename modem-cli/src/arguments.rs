//! Parsers for the kinds of argument that several commands take.

use clap::builder::{PossibleValuesParser, TypedValueParser};

/// With or without its sign.
pub fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').trim().parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("it must be a number from 0 to 100")
}

/// One of a library's named values. The help lists the names.
pub fn one_of<T>(named: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(named.iter().map(|&(name, _)| name))
        .map(|given| named.iter().find(|(name, _)| *name == given).expect("no other name is possible").1)
}

#[derive(clap::ValueEnum, serde::Serialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
pub enum Timing {
    /// Decode and count messages as the standard says
    Standard,
    /// Decode as soon as enough has arrived, and wait for fewer repeats of a message that is beyond doubt
    Eager,
}

impl From<Timing> for modem_core::Timing {
    fn from(timing: Timing) -> Self {
        match timing {
            Timing::Standard => Self::Standard,
            Timing::Eager => Self::Eager,
        }
    }
}
