//! Learns the redundancy versions from recordings of another modem, and names what no table file can absorb.

mod control;
mod facts;
mod polynomials;
mod shapes;
mod signatures;

use anyhow::{Context, Result, ensure};
pub use facts::Findings;
use modem_core::{
    Confirmation, Conventions, FRAME_SAMPLES, MESSAGE_FRAMES, Message, Modulator, Msd, Rom, SYNC_FRAMES,
    Tables, Word, transmission,
};
use shapes::{Uplink, bursts};
use signatures::{Code, Signature};
use std::collections::HashMap;

/// Two of 3456 code bits then share a signature by chance once in 47 million runs.
const LEARNING_MSDS: usize = 48;
/// The first MSDs, whose recordings go on through the robust modulator's versions.
const ROBUST_MSDS: usize = 3;

/// What `harness survey` records of a modem.
#[derive(Debug)]
pub struct Survey {
    /// Random MSDs, each with its uplink. Those after the first 48 serve only to verify.
    pub uplinks: Vec<(Msd, Vec<i16>)>,
    /// A call that ends in higher-layer ACK 13.
    pub downlink: Vec<i16>,
    /// Push requests.
    pub push: Vec<i16>,
}

impl Survey {
    /// The transmissions by `modulator` of the first `count` MSDs. The robust one is the second in a recording.
    fn uplink(&self, modulator: Modulator, count: usize) -> Result<Uplink<'_>> {
        let signals = self.uplinks[..count].iter().map(|(_, recording)| {
            let burst = bursts(recording).nth(usize::from(modulator == Modulator::Robust));
            burst.filter(|burst| burst.len() >= modulator.transmission_frames() * FRAME_SAMPLES).with_context(
                || format!("their IVS sent no tone with 8 redundancy versions after it ({modulator:?})"),
            )
        });
        Ok(Uplink { modulator, signals: signals.collect::<Result<_>>()? })
    }
}

/// A table file that reproduces every recording, if there is one, and the facts that stand in its way.
pub(crate) fn learn(mut rom: Rom, draft: Tables, survey: &Survey) -> Result<(Option<Vec<u8>>, Findings)> {
    ensure!(survey.uplinks.len() > LEARNING_MSDS, "a survey needs more than {LEARNING_MSDS} MSDs");
    let msds: Vec<_> = survey.uplinks.iter().map(|(msd, _)| *msd).collect();
    let fast = survey.uplink(Modulator::Fast, msds.len())?;
    let mut findings = Findings::default();
    let mut robust = None;
    let version_0 = &fast.signals[0][..(SYNC_FRAMES + Modulator::Fast.version_frames()) * FRAME_SAMPLES];
    if bursts(&survey.uplinks[0].1).nth(1).is_some_and(|second| second.starts_with(version_0)) {
        let theirs = "fast again after 8 versions, so the robust modulator was not compared";
        findings.compare(facts::CHANGE, "robust after 8 versions", theirs);
    } else {
        robust = Some(survey.uplink(Modulator::Robust, ROBUST_MSDS)?);
    }
    for theirs in std::iter::once(&fast).chain(&robust) {
        let modulator = theirs.modulator;
        let signals: Vec<_> =
            msds[..ROBUST_MSDS].iter().map(|msd| our_signal(draft, msd, modulator)).collect();
        let ours = Uplink { modulator, signals: signals.iter().map(Vec::as_slice).collect() };
        for ((fact, ours), (_, theirs)) in ours.measure().into_iter().zip(theirs.measure()) {
            findings.compare(fact, ours, theirs);
        }
    }
    findings.compare(facts::SEQUEL, "version 0", fast.sequel());
    let mut start = [[0; FRAME_SAMPLES]; MESSAGE_FRAMES];
    for (index, frame) in start.iter_mut().enumerate() {
        Message::Link(Word::Start).write(draft, index, frame);
    }
    control::check(&survey.downlink, &survey.push, start.as_flattened(), &mut findings);

    let codes = signatures::codes(&rom, &msds[..LEARNING_MSDS])?;
    let learning = survey.uplink(Modulator::Fast, LEARNING_MSDS)?;
    let sent = signatures::sent_bits(&learning, &codes, &mut findings);
    let conventions = sent.and_then(|sent| learn_versions(&mut rom, &codes, &sent, &mut findings));
    let Some(conventions) = conventions.filter(|_| findings.is_empty()) else { return Ok((None, findings)) };

    let file = rom.to_file(conventions, draft.provenance());
    let tables = Tables::from_file(&file)?;
    for uplink in std::iter::once(&fast).chain(&robust) {
        let first_difference = msds.iter().zip(&uplink.signals).find_map(|(msd, theirs)| {
            let ours = our_signal(tables, msd, uplink.modulator);
            (0..ours.len()).find(|&n| ours[n] != theirs[n]).map(|n| (n, ours[n], theirs[n]))
        });
        if let Some((n, ours, theirs)) = first_difference {
            let spell = |value| format!("{value} at sample {n} ({:?})", uplink.modulator);
            findings.compare(facts::SAMPLES, spell(ours), spell(theirs));
        }
    }
    let file = tables.with_conventions(conventions, Some(Confirmation::Samples));
    Ok((findings.is_empty().then(|| file.into()), findings))
}

fn our_signal(tables: Tables, msd: &Msd, modulator: Modulator) -> Vec<i16> {
    transmission(tables, msd, modulator).flatten().collect()
}

/// Rewrites `rom.versions` under the conventions that have every sent bit, if any do.
fn learn_versions(
    rom: &mut Rom,
    codes: &[Code],
    sent: &[Signature],
    findings: &mut Findings,
) -> Option<Conventions> {
    // Of bits that are equal by construction, the earliest stands for all.
    let places = |code: &Code| -> HashMap<Signature, u16> {
        code.bits.iter().enumerate().rev().map(|(place, &bit)| (bit, place as u16)).collect()
    };
    let unknown = |code| {
        let places = places(code);
        sent.iter().filter(|bit| !places.contains_key(bit)).count()
    };
    let (code, unknown) = codes.iter().map(|code| (code, unknown(code))).min_by_key(|choice| choice.1)?;
    if unknown > 0 {
        if !polynomials::check(rom, code, sent, findings) {
            let theirs = format!("{unknown} of {} sent bits are in no place of our code buffer", sent.len());
            findings.compare(facts::CODE, "the block, two tails and two parities", theirs);
        }
        return None;
    }
    let places = places(code);
    for (entry, bit) in rom.versions.as_flattened_mut().iter_mut().zip(sent) {
        if code.bits[usize::from(*entry)] != *bit {
            *entry = places[bit];
        }
    }
    Some(code.conventions)
}
