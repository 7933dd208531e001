//! Decodes a recording under every choice of conventions, to learn which its sender follows.

use crate::analysis::Analysis;
use crate::monitor::Content;
use anyhow::Result;
use modem_core::{Conventions, Msd, Tables};
use modem_media::{Sink, Track};
use modem_text::msd::Reading;
use std::fmt;

/// Why no choice of conventions fits a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unsettled {
    // In the order of how far the decoding came.
    /// There is nothing to decode.
    NoTransmission,
    /// No choice gives a good CRC.
    NoGoodCrc,
    /// There is a good CRC, but the bytes are no MSD in either order of bits.
    NoValidMsd,
}

impl fmt::Display for Unsettled {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::NoTransmission => "the recording holds no MSD transmission, so it settles nothing",
            Self::NoGoodCrc => {
                "none of the 16 conventions gives a good CRC. The recording may be too short or too damaged, \
                 the sender may have other tables, or our modem may depart from theirs"
            }
            Self::NoValidMsd => {
                "there is a good CRC, but the bytes are no valid MSD in either order of bits, which leaves \
                 open the bit order in a byte. Use a call that carries a valid MSD"
            }
        })
    }
}

/// One analysis for each choice, all of which hear the same.
struct Listeners<'t>(Vec<Analysis<'t>>);

impl Sink for Listeners<'_> {
    fn open(&mut self, id: usize, track: Track) {
        for analysis in &mut self.0 {
            analysis.open(id, Track { name: track.name.clone(), ..track });
        }
    }

    fn samples(&mut self, id: usize, samples: &[i16]) {
        self.0.iter_mut().for_each(|analysis| analysis.samples(id, samples));
    }

    fn close(&mut self, id: usize) {
        self.0.iter_mut().for_each(|analysis| analysis.close(id));
    }
}

/// The choices that a transmission bears out, if it gave `msd` under `tried`.
fn judge(tried: Conventions, msd: Option<Msd>) -> Result<Vec<Conventions>, Unsettled> {
    let msd = msd.ok_or(Unsettled::NoGoodCrc)?;
    let mut fitting = Vec::new();
    for (lowest_first, bytes) in [(false, msd), (true, msd.map(u8::reverse_bits))] {
        if Reading::of(&bytes).msd.is_some() {
            let mut conventions = tried;
            conventions.byte_lowest_first = lowest_first;
            fitting.push(conventions);
        }
    }
    if fitting.is_empty() { Err(Unsettled::NoValidMsd) } else { Ok(fitting) }
}

/// Every choice under which `tables` get a good CRC and a valid MSD from some transmission: at least one, or
/// why there is none. `read` streams the recording into a sink, and may fail.
pub fn try_conventions(
    tables: Tables,
    read: impl FnOnce(&mut dyn Sink) -> Result<()>,
) -> Result<Result<Vec<Conventions>, Unsettled>> {
    // The order of bits in a byte plays no part until the CRC is good.
    let choices = Conventions::all().filter(|conventions| !conventions.byte_lowest_first);
    let files: Vec<_> = choices.map(|conventions| tables.with_conventions(conventions, None)).collect();
    let mut listeners = Listeners(Vec::new());
    for file in &files {
        listeners.0.push(Analysis::new(Tables::from_file(file)?, false));
    }
    read(&mut listeners)?;

    let mut fitting = Vec::new();
    let mut furthest = Unsettled::NoTransmission;
    for analysis in &listeners.0 {
        for burst in &analysis.bursts {
            let Content::Transmission(sent) = &burst.content else { continue };
            match judge(analysis.tables.conventions(), sent.msd) {
                Ok(choices) => fitting.extend(choices),
                Err(reason) => furthest = furthest.max(reason),
            }
        }
    }
    fitting.sort_by_key(|conventions| conventions.bits());
    fitting.dedup();
    Ok(if fitting.is_empty() { Err(furthest) } else { Ok(fitting) })
}
