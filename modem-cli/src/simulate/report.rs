//! What `ecall simulate` prints, and its page with pictures.

use super::bearer::Bearer;
use anyhow::Result;
use modem_core::Tables;
use modem_inspect::{Analysis, Entry, Page};
use modem_media::{Sink, Track};
use modem_text::msd::Reading;
use serde::Serialize;
use std::fmt;
use std::path::Path;

#[derive(Serialize)]
pub struct Report {
    pub bearer: Bearer,
    /// Whether the times come from a model rather than from signals.
    pub is_timing_model: bool,
    /// Whether a modem may have run on the line, so that the line is worth describing.
    #[serde(skip)]
    pub uses_line: bool,
    pub codec: String,
    pub loss_percent: f64,
    /// What else the line does, in words.
    pub impairments: Vec<String>,
    pub seed: u64,
    pub tables: &'static str,
    pub timeline: Vec<Entry>,
    pub delivered: bool,
    /// The first MSD.
    #[serde(flatten)]
    pub msd: Option<Reading>,
    pub later_msds: Vec<Reading>,
    pub delivery_s: Option<f64>,
    pub speech_blocked_s: f64,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { codec, loss_percent, seed, tables, .. } = self;
        let impairments: String = self.impairments.iter().map(|text| format!(", {text}")).collect();
        let line = format!("{codec}, {loss_percent}% of frames lost{impairments}, seed {seed}");
        match self.bearer {
            Bearer::Inband => writeln!(f, "{line}, {tables} tables\n"),
            Bearer::Ims => {
                writeln!(
                    f,
                    "IMS eCall: both ends write and read real bodies, and the network is a timing model"
                )?;
                if self.uses_line {
                    writeln!(f, "In-band: {line}, {tables} tables")?;
                }
                writeln!(f)
            }
            Bearer::Ctm => writeln!(f, "CTM (never adopted) through {line}\n"),
            Bearer::Esms => writeln!(
                f,
                "eSMS (never adopted), {loss_percent}% of frames lost, seed {seed}: the radio leg is a timing model\n"
            ),
        }?;
        self.timeline.iter().try_for_each(|entry| writeln!(f, "{entry}"))?;
        self.msd.iter().chain(&self.later_msds).try_for_each(|msd| write!(f, "\n{msd}"))?;
        if let Some(seconds) = self.delivery_s {
            let start = match self.bearer {
                Bearer::Inband => " from the sync frame",
                Bearer::Ims => " from the trigger",
                Bearer::Ctm | Bearer::Esms => "",
            };
            writeln!(
                f,
                "\nDelivered in {seconds:.2} s{start}; speech was blocked for {:.2} s in all.",
                self.speech_blocked_s
            )?;
        }
        Ok(())
    }
}

pub fn write_page(path: &Path, report: &Report, recording: &[i16], tables: Tables) -> Result<()> {
    let mut analysis = Analysis::new(tables, true);
    for (id, name) in ["uplink", "downlink"].into_iter().enumerate() {
        analysis.open(id, Track { name: name.into(), call: 0, start_s: 0.0 });
    }
    for second in recording.chunks(2 * modem_core::SAMPLE_RATE) {
        (0..2).for_each(|id| {
            analysis.samples(id, &second.iter().copied().skip(id).step_by(2).collect::<Vec<_>>())
        });
    }
    (0..2).for_each(|id| analysis.close(id));
    let exchanges = analysis.exchanges();
    let mut notes = vec![report.codec.clone(), format!("{}% of frames lost", report.loss_percent)];
    notes.extend_from_slice(&report.impairments);
    notes.push(format!("seed {}", report.seed));
    Page { title: "Simulated eCall".into(), notes, streams: &[], timeline: &report.timeline }
        .write(path, &analysis, &exchanges)
}
