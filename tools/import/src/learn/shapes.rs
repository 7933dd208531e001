//! Measures waveforms. Ours go through the same measurements as theirs, so equal words mean equal facts.

use super::facts::{self, Fact};
use crate::checks::PREAMBLE;
use modem_core::{FRAME_SAMPLES, Modulator, VERSIONS};
use std::collections::BTreeSet;

/// Sound that repeats for this long is a sync frame's tone.
const TONE_RUN: usize = 400;
/// 200 Hz.
const LONGEST_PERIOD: usize = 40;

fn tone_period(signal: &[i16]) -> Option<usize> {
    let run = signal.get(..TONE_RUN + LONGEST_PERIOD).filter(|run| run[0] != run[1])?;
    let period = (2..=LONGEST_PERIOD).find(|&period| run[..TONE_RUN] == run[period..][..TONE_RUN])?;
    // Pulses also repeat, but at one level between them.
    (run[..period].windows(2).filter(|pair| pair[0] == pair[1]).count() < period / 2).then_some(period)
}

/// The recording from each of its tones on.
pub fn bursts(recording: &[i16]) -> impl Iterator<Item = &[i16]> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let at = (from..recording.len()).find(|&at| tone_period(&recording[at..]).is_some())?;
        from = at + PREAMBLE.end;
        Some(&recording[at..])
    })
}

/// Where a symbol peaks, and whether it is negative there.
pub fn peak(symbol: &[i16]) -> (usize, bool) {
    let at = (0..symbol.len()).max_by_key(|&n| symbol[n].unsigned_abs()).unwrap_or(0);
    (at, symbol[at] < 0)
}

pub fn signed((at, is_negative): (usize, bool)) -> String {
    format!("{}{at}", if is_negative { '-' } else { '+' })
}

/// The pulses in some symbols, whatever their shift and sign.
pub fn pulses<'a>(symbols: impl Iterator<Item = &'a [i16]>) -> String {
    let pulse = |symbol: &[i16]| {
        let (at, is_negative) = peak(symbol);
        let centred = symbol.iter().cycle().skip(at + symbol.len() / 2).take(symbol.len());
        let taps = centred.filter(|&&tap| tap != 0).map(|&tap| i32::from(tap));
        format!("{:?}", taps.map(|tap| if is_negative { -tap } else { tap }).collect::<Vec<_>>())
    };
    list(symbols.map(pulse).collect::<BTreeSet<_>>())
}

/// Joins items, of which a signal that is nothing like ours could give thousands.
pub fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().take(32).map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// Transmissions of several MSDs by one modulator, each from its tone on and longer than eight versions.
pub struct Uplink<'a> {
    pub modulator: Modulator,
    pub signals: Vec<&'a [i16]>,
}

impl<'a> Uplink<'a> {
    fn frame(&self, msd: usize, version: usize, frame: usize) -> &'a [i16] {
        let at = PREAMBLE.end + (version * self.modulator.version_frames() + frame) * FRAME_SAMPLES;
        self.signals[msd].get(at..at + FRAME_SAMPLES).unwrap_or_default()
    }

    /// What each frame of a version holds. Data is what depends on the MSD.
    fn kinds(&self) -> Vec<&'static str> {
        let kind = |frame| match self.frame(0, 0, frame) {
            first if (1..self.signals.len()).any(|msd| self.frame(msd, 0, frame) != first) => "data",
            first if first.iter().all(|&sample| sample == 0) => "mute",
            _ => "fragment",
        };
        (0..self.modulator.version_frames()).map(kind).collect()
    }

    fn frames_of(&self, kind: &str) -> Vec<usize> {
        (0..).zip(self.kinds()).filter(|(_, other)| *other == kind).map(|(frame, _)| frame).collect()
    }

    /// The symbols of all eight versions of one MSD.
    pub fn symbols(&self, msd: usize) -> Vec<&'a [i16]> {
        let data = self.frames_of("data");
        let frames = (0..VERSIONS).flat_map(|version| data.iter().map(move |&frame| (version, frame)));
        frames
            .flat_map(|(v, frame)| self.frame(msd, v, frame).chunks(self.modulator.symbol_samples()))
            .collect()
    }

    pub fn alphabet(&self) -> BTreeSet<&'a [i16]> {
        self.symbols(0).into_iter().collect()
    }

    /// Judged by the first data frame after the last version.
    pub fn sequel(&self) -> String {
        let frame = self.frames_of("data").first().copied().unwrap_or(0);
        let next = self.frame(0, VERSIONS, frame);
        match (0..VERSIONS).find(|&version| self.frame(0, version, frame) == next) {
            Some(version) => format!("version {version}"),
            None if next.iter().all(|&sample| sample == 0) => "silence".into(),
            None => "a sound that is no version".into(),
        }
    }

    fn fragment(&self) -> String {
        let frames = self.frames_of("fragment");
        let first = frames.chunk_by(|a, b| a + 1 == *b).next().unwrap_or_default();
        let samples: Vec<_> = first.iter().flat_map(|&frame| self.frame(0, 0, frame)).copied().collect();
        let zeros = samples.iter().take_while(|&&sample| sample == 0).count();
        let is_end = self.signals[0][PREAMBLE].ends_with(&samples[zeros..]);
        let source = if is_end { "the preamble's end" } else { "not the preamble's end" };
        format!("{zeros} zeros, then {} samples that are {source}", samples.len() - zeros)
    }

    pub fn measure(&self) -> Vec<(Fact, String)> {
        let (tone, shifts) = match self.modulator {
            Modulator::Fast => (facts::FAST_TONE, facts::FAST_SHIFTS),
            Modulator::Robust => (facts::ROBUST_TONE, facts::ROBUST_SHIFTS),
        };
        let preamble: Vec<_> =
            (0..).zip(&self.signals[0][PREAMBLE]).filter(|(_, pulse)| **pulse != 0).collect();
        let gaps: BTreeSet<usize> = preamble.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
        let zeros = preamble.first().map_or(PREAMBLE.len(), |pulse| pulse.0);
        let heights: BTreeSet<_> = preamble.iter().map(|(_, pulse)| pulse.unsigned_abs()).collect();
        let peaks: BTreeSet<_> = self.alphabet().into_iter().map(peak).collect();
        let kinds = self.kinds();
        let fields = kinds.chunk_by(|a, b| a == b).map(|run| format!("{} {}", run[0], run.len()));
        vec![
            (tone, format!("a period of {} samples", tone_period(self.signals[0]).unwrap_or(0))),
            (facts::SIGNS, preamble.iter().map(|(_, pulse)| if **pulse < 0 { '-' } else { '+' }).collect()),
            (facts::SPACING, format!("{zeros} zeros, then pulses {} apart", list(gaps))),
            (facts::HEIGHT, list(heights)),
            (facts::LAYOUT, format!("in frames: {}", list(fields))),
            (facts::FRAGMENT, self.fragment()),
            (facts::PULSE, pulses(self.alphabet().into_iter())),
            (shifts, format!("peaks at samples {}", list(peaks.into_iter().map(signed)))),
        ]
    }
}
