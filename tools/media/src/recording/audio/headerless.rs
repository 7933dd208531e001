//! Audio with no header: its layout comes from the flags, from where the modem's signal is found, or from its name.

use super::samples::{self, Encoding, Extent, Layout};
use crate::recording::foreign;
use crate::recording::hints::{Hints, Judge};
use crate::recording::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Context, Result, bail};
use oxideav_gsm::{GSM_BYTE_FRAME_LEN, GSM_BYTE_FRAME_MAGIC};
use std::io::Cursor;
use std::path::Path;

/// Each layout is tried on the start of the file: on no more time, and no more bytes, than this.
const TRIAL_SECONDS: usize = 120;
const TRIAL_BYTES: usize = 8 << 20;
/// A wrong layout can show a weaker form of the signal. A later one must be better by this to be believed.
const MARGIN: f64 = 1.05;
const GSM_FRAMES: usize = 32;

const TELEPHONE: &[u32] = &[8000];
const COMPUTER: &[u32] = &[8000, 16_000, 48_000, 44_100, 32_000];
/// The likeliest first.
const LIKELY: [(Encoding, &[u32]); 8] = [
    (Encoding::S16le, COMPUTER),
    (Encoding::Alaw, TELEPHONE),
    (Encoding::Ulaw, TELEPHONE),
    (Encoding::S16be, COMPUTER),
    (Encoding::U8, TELEPHONE),
    (Encoding::S8, TELEPHONE),
    (Encoding::F32le, COMPUTER),
    (Encoding::S24le, COMPUTER),
];

pub fn read(
    path: &Path,
    head: &[u8],
    source: &mut Source,
    hints: &Hints,
    sink: &mut dyn Sink,
) -> Result<Summary> {
    if let (None, Some(objection)) = (hints.encoding, foreign::objection(head, path, hints)) {
        bail!("{objection}; if it is really audio with no header, give --format");
    }
    let named = hints.layout(path, is_gsm(head).then_some(Encoding::Gsm));
    let judge = hints.judge.as_ref().filter(|_| hints.encoding.is_none() && !is_gsm(head));
    let found = judge
        .map(|judge| source.peek(TRIAL_BYTES).map(|start| search(&start, named, hints, judge)))
        .transpose()?;
    let layout = found.flatten().or(named).context(
        "it is no audio file or capture that is known, and taken for bare samples it shows no modem signal near its \
         start; for audio with no header give --format (such as s16le, alaw or ulaw), and --rate and --channels \
         unless it is 8000 Hz mono",
    )?;
    let mut summary = samples::read("headerless", layout, Extent::Rest, source, sink)?;
    let flags =
        format!("--format {} --rate {} --channels {}", name(layout.encoding), layout.rate, layout.channels);
    match found {
        Some(Some(_)) if Some(layout) != named => {
            summary.warnings.push(format!(
                "it has no header, and is read as {flags}, in which the modem's signal is found"
            ));
        }
        Some(None) => summary.warnings.push(format!(
            "it has no header, and no likely layout shows the modem's signal near its start; \
             by its name it is read as {flags}, which may be wrong"
        )),
        _ => {}
    }
    Ok(summary)
}

fn name(encoding: Encoding) -> &'static str {
    Encoding::NAMES.iter().find(|(_, known)| *known == encoding).map_or("", |(name, _)| name)
}

/// The layout that shows the most signal, among those that the flags allow.
fn search(start: &[u8], named: Option<Layout>, hints: &Hints, judge: &Judge) -> Option<Layout> {
    let score = |layout: Layout| {
        let second = layout.encoding.facts().1 * layout.rate as usize * layout.channels as usize;
        let trial = &start[..start.len().min(second.saturating_mul(TRIAL_SECONDS))];
        judge(&mut |sink| {
            drop(samples::read(
                "",
                layout,
                Extent::Rest,
                &mut Source::new(Cursor::new(trial.to_vec()), None),
                sink,
            ))
        })
    };
    let mut best = (named.map_or(0.0, score), named);
    if best.0 >= 1.0 {
        return named;
    }
    for (encoding, rates) in LIKELY {
        // Stereo also passes for its two channels mixed at twice the rate, so the lower rate comes first.
        for &rate in if hints.rate.is_some() { hints.rate.as_slice() } else { rates } {
            for &channels in if hints.channels.is_some() { hints.channels.as_slice() } else { &[1, 2] } {
                let layout = Layout { encoding, rate, channels };
                let score = if Some(layout) == named { continue } else { score(layout) };
                if score > best.0 * MARGIN {
                    best = (score, Some(layout));
                }
            }
        }
    }
    best.1.filter(|_| best.0 > 0.0)
}

/// Each GSM frame begins with the same four bits. So does each byte of A-law silence.
fn is_gsm(head: &[u8]) -> bool {
    let is_marked = |byte: &&u8| **byte >> 4 == GSM_BYTE_FRAME_MAGIC;
    head.get(..GSM_FRAMES * GSM_BYTE_FRAME_LEN).is_some_and(|head| {
        head.iter().step_by(GSM_BYTE_FRAME_LEN).all(|byte| is_marked(&byte))
            && head.iter().filter(is_marked).count() < head.len() / 3
    })
}
