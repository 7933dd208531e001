//! Finds the one choice of conventions that reproduces a recording, sample for sample.

use crate::checks::PREAMBLE;
use crate::choices::{Choices, left_open};
use anyhow::{Result, bail, ensure};
use modem_core::{Conventions, FRAME_SAMPLES, Modulator, Msd, Provenance, Rom, Tables, transmission};
use modem_text::modulator_name;
use serde::Serialize;
use std::ops::Range;

const SYNC_SAMPLES: usize = PREAMBLE.end;
/// Longer than any pause within a transmission, so the sender has stopped.
const STOP_SAMPLES: usize = 10 * FRAME_SAMPLES;
const PULSE_SPACING: usize = 22;

/// A transmission that was reproduced.
#[derive(Serialize, Debug)]
pub struct Reproduced {
    /// `fast` or `robust`.
    pub modulator: &'static str,
    /// Where it begins in the recording.
    pub first_sample: usize,
    /// How many were compared.
    pub samples: usize,
    /// Those whose data is all there.
    pub versions: usize,
}

/// What we would send under one choice.
struct Candidate {
    conventions: Conventions,
    modulator: Modulator,
    signal: Vec<i16>,
}

/// One transmission in the recording.
struct Burst<'a> {
    first_sample: usize,
    /// Samples of the tone that the recording began too late for.
    missed: usize,
    samples: &'a [i16],
}

impl Burst<'_> {
    /// The places in `part` of the transmission where the recording has something else.
    fn differences(&self, ours: &Candidate, part: Range<usize>) -> impl Iterator<Item = usize> {
        let end = part.end.min(self.end(ours));
        (part.start.max(self.missed)..end).filter(|&at| self.samples[at - self.missed] != ours.signal[at])
    }

    fn end(&self, ours: &Candidate) -> usize {
        ours.signal.len().min(self.missed + self.samples.len())
    }

    fn fits(&self, ours: &Candidate) -> bool {
        self.differences(ours, 0..usize::MAX).next().is_none()
    }

    fn reproduced(&self, ours: &Candidate) -> Reproduced {
        let version_samples = ours.modulator.version_frames() * FRAME_SAMPLES;
        // A fragment and a pause follow the last data, and a symbol may end in zeros.
        let tail = 7 * FRAME_SAMPLES + ours.modulator.symbol_samples();
        Reproduced {
            modulator: modulator_name(ours.modulator),
            first_sample: self.first_sample,
            samples: self.end(ours) - self.missed,
            versions: (self.end(ours) + tail).saturating_sub(SYNC_SAMPLES) / version_samples,
        }
    }

    /// Says, part by part, how the nearest candidate fares.
    fn explain(&self, nearest: &Candidate) -> String {
        let mut text = format!(
            "none of the 16 conventions reproduces the transmission at sample {}.\nThe nearest is {}, with: {}",
            self.first_sample,
            modulator_name(nearest.modulator),
            Choices::from(nearest.conventions),
        );
        for (name, part) in
            [("tone", 0..PREAMBLE.start), ("preamble", PREAMBLE), ("data", SYNC_SAMPLES..usize::MAX)]
        {
            let mut differences = self.differences(nearest, part);
            text += &match differences.next() {
                None => format!("\n  {name}: matches"),
                Some(at) => format!(
                    "\n  {name}: matches up to the first difference at sample {}{}: the recording has {}, we send {}; \
                     {} later samples differ",
                    self.first_sample + at - self.missed,
                    locate(nearest.modulator, at),
                    self.samples[at - self.missed],
                    nearest.signal[at],
                    differences.count(),
                ),
            };
        }
        text + "\nCheck that the MSD and the source file are the sender's, and that no codec or gain came between."
    }
}

/// Names sample `at` of a transmission, if it lies after the sync frame.
fn locate(modulator: Modulator, at: usize) -> String {
    let Some(at) = at.checked_sub(SYNC_SAMPLES) else { return String::new() };
    let version_samples = modulator.version_frames() * FRAME_SAMPLES;
    let (version, at) = (at / version_samples, at % version_samples);
    match modulator.symbol_at(at) {
        Some(s) => format!(
            " (redundancy version {version}, symbol {s}, from redVerIndex[{version}][{}] to [{}])",
            3 * s,
            3 * s + 2
        ),
        None => format!(" (redundancy version {version}, outside the data fields)"),
    }
}

/// Where each uplink preamble begins, at any level. A SEND's is raised between its pulses, so it is not found.
fn preambles(recording: &[i16], preamble: &[i16], polarity: i32) -> Vec<usize> {
    let pulses: Vec<_> = preamble.iter().enumerate().filter(|(_, pulse)| **pulse != 0).collect();
    let is_preamble = |window: &[i16]| {
        pulses.iter().all(|&(at, pulse)| {
            let height = polarity * i32::from(pulse.signum()) * i32::from(window[at]);
            height > 4 * i32::from(window[at - PULSE_SPACING / 2]).abs()
                && height > i32::from(window[at - 1]).abs()
        })
    };
    let mut found: Vec<_> = (0..)
        .zip(recording.windows(preamble.len()))
        .filter(|(_, w)| is_preamble(w))
        .map(|(at, _)| at)
        .collect();
    found.dedup_by(|later, earlier| *later < *earlier + SYNC_SAMPLES);
    found
}

/// Each transmission lasts until the next one, a long silence or the recording's end.
fn bursts<'a>(recording: &'a [i16], preambles: &[usize]) -> Vec<Burst<'a>> {
    let tone = |preamble: usize| preamble.saturating_sub(PREAMBLE.start);
    let ends = preambles.iter().skip(1).map(|&next| tone(next)).chain([recording.len()]);
    let burst = |(&preamble, end): (&usize, usize)| {
        let mut last = preamble;
        for at in (preamble..end).filter(|&at| recording[at] != 0) {
            if at - last > STOP_SAMPLES {
                break;
            }
            last = at;
        }
        let first_sample = tone(preamble);
        let missed = PREAMBLE.start.saturating_sub(preamble);
        Burst { first_sample, missed, samples: &recording[first_sample..=last] }
    };
    preambles.iter().zip(ends).map(burst).collect()
}

/// The conventions under which `rom` gives every transmission in `recording`, or why there are none.
pub fn settle(rom: &Rom, msd: &Msd, recording: &[i16]) -> Result<(Conventions, Vec<Reproduced>)> {
    let mut candidates = Vec::new();
    for conventions in Conventions::all() {
        let file = rom.to_file(conventions, Provenance::Unconfirmed);
        for modulator in [Modulator::Fast, Modulator::Robust] {
            let signal = transmission(Tables::from_file(&file)?, msd, modulator).flatten().collect();
            candidates.push(Candidate { conventions, modulator, signal });
        }
    }
    let preamble = &candidates[0].signal[PREAMBLE];
    let bursts = bursts(recording, &preambles(recording, preamble, 1));
    if bursts.is_empty() {
        if let Some(at) = preambles(recording, preamble, -1).first() {
            bail!("the preamble at sample {at} is ours negated: record the sender's own output");
        }
        bail!(
            "nothing matched: the recording has no uplink sync frame. Record the sender's own output from its start"
        );
    }

    let (mut fitting, mut reproduced): (Vec<_>, _) = (Conventions::all().collect(), Vec::new());
    for burst in &bursts {
        let left = || candidates.iter().filter(|ours| fitting.contains(&ours.conventions));
        let fits: Vec<_> = left().filter(|ours| burst.fits(ours)).collect();
        let Some(fit) = fits.first() else {
            let nearest =
                left().min_by_key(|ours| burst.differences(ours, 0..candidates[0].signal.len()).count());
            bail!(burst.explain(nearest.unwrap_or(&candidates[0])));
        };
        reproduced.push(burst.reproduced(fit));
        fitting.retain(|&conventions| fits.iter().any(|fit| fit.conventions == conventions));
    }

    ensure!(
        fitting.len() == 1,
        "{} of the 16 conventions fit the recording, which leaves open {}. To settle it, record {}",
        fitting.len(),
        left_open(&fitting),
        match reproduced.iter().map(|burst| burst.versions).max() {
            Some(0) => "for longer: at least all of redundancy version 0, with an MSD of varied bytes",
            _ if msd.iter().all(|byte| byte.reverse_bits() == *byte) =>
                "an MSD of varied bytes, such as 0123456789",
            _ => "for longer, or with another MSD",
        }
    );
    Ok((fitting[0], reproduced))
}
