//! The lines on which delivery is measured.

use crate::{AmrMode, Codec, LineSpec};

/// One kind of line, alike in both directions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cell {
    /// Its name, from which its seeds follow.
    pub name: String,
    /// The line.
    pub line: LineSpec,
}

impl Cell {
    /// A cell of your own.
    pub fn new(name: impl Into<String>, line: LineSpec) -> Self {
        Self { name: name.into(), line }
    }
}

/// The campaign: GSM full rate and the eight AMR modes, each with 0, 5 and 10% of frames lost.
pub fn standard_cells() -> Vec<Cell> {
    use AmrMode::*;
    let modes = [Mr122, Mr102, Mr795, Mr74, Mr67, Mr59, Mr515, Mr475];
    let codecs = || [Codec::GsmFr].into_iter().chain(modes.map(Codec::Amr));
    let cell = |codec, percent: u8| {
        Cell::new(
            format!("{codec}, {percent}% lost"),
            LineSpec { loss: f64::from(percent) / 100.0, ..LineSpec::new(codec) },
        )
    };
    [0, 5, 10].into_iter().flat_map(|percent| codecs().map(move |codec| cell(codec, percent))).collect()
}
