//! The report as text and as JSON.

use crate::analysis::Analysis;
use crate::exchange::{Exchange, Outcome};
use crate::findings;
use modem_media::{Packets, Stream, Summary};
use modem_text::tables_name;
use serde::Serialize;
use std::fmt;

/// All that was found in a recording.
#[derive(Serialize, Debug)]
pub struct Report<'a> {
    format: String,
    tables: &'static str,
    /// With all that is in `passed_over`.
    warnings: Vec<String>,
    passed_over: Vec<String>,
    /// Only for a capture.
    #[serde(skip_serializing_if = "Option::is_none")]
    packets: Option<Packets>,
    streams: Vec<Stream>,
    tracks: Vec<&'a str>,
    exchanges: &'a [Exchange],
}

impl<'a> Report<'a> {
    /// `exchanges` are those that `analysis` has given.
    pub fn new(recording: Summary, analysis: &'a Analysis, exchanges: &'a [Exchange]) -> Self {
        Self {
            format: recording.format.clone(),
            tables: tables_name(analysis.tables),
            warnings: recording.notices().collect(),
            passed_over: recording.passed_over,
            packets: recording.packets,
            streams: recording.streams,
            tracks: analysis.tracks.iter().map(|track| track.name.as_str()).collect(),
            exchanges,
        }
    }

    /// If no MSD was found, the likeliest reason.
    pub fn failure(&self) -> Option<String> {
        let has_no_msd = self.exchanges.iter().all(|exchange| exchange.outcome != Outcome::Delivered);
        has_no_msd.then(|| match self.passed_over.is_empty() {
            true => findings::summary(self.exchanges.iter().flat_map(|exchange| &exchange.findings)),
            false => format!(
                "there is none in what was read, but this was passed over: {}",
                self.passed_over.join("; ")
            ),
        })
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}, {} tables", self.format, self.tables)?;
        self.packets.iter().try_for_each(|packets| writeln!(f, "{packets}"))?;
        if self.exchanges.is_empty() {
            self.streams.iter().try_for_each(|stream| writeln!(f, "  {stream}"))?;
        }
        for (number, exchange) in (1..).zip(self.exchanges) {
            writeln!(f, "\n{}", exchange.title(number))?;
            for event in &exchange.events {
                writeln!(f, "{:9.3} s  {}  {}", event.time_s, self.tracks[event.track], event.text)?;
            }
            exchange.findings.iter().try_for_each(|finding| writeln!(f, "  - {}", finding.text))?;
            exchange.msds.iter().try_for_each(|msd| write!(f, "\n{msd}"))?;
        }
        Ok(())
    }
}
