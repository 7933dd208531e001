//! Labelled symbols from simulated lines.

use modem_core::training::{Inputs, observe};
use modem_core::{CodeWord, FRAME_SAMPLES, Modulator, SYNC_FRAMES, Tables, write_uplink};
use modem_sim::{AmrMode, AmrWbMode, Codec, G726Rate, Jump, Line, LineSpec, Rng};
use std::ops::Range;

/// Of the lines, those that pass a gateway.
const GATEWAY_SHARE: f64 = 0.06;

pub struct Example {
    pub inputs: Inputs,
    pub symbol: u8,
}

/// The low rates come more often: they take longest, so that is where time is won.
fn any_codec(rng: &mut Rng) -> Codec {
    use AmrMode::*;
    let narrow =
        [Mr475, Mr475, Mr475, Mr515, Mr515, Mr515, Mr59, Mr59, Mr67, Mr67, Mr74, Mr795, Mr102, Mr122];
    match rng.below(100) {
        0..2 => [Codec::Linear, Codec::ALaw, Codec::MuLaw][rng.below(3)],
        2..6 => Codec::AmrWb(
            [AmrWbMode::Mr660, AmrWbMode::Mr885, AmrWbMode::Mr1265, AmrWbMode::Mr2385][rng.below(4)],
        ),
        6..19 => Codec::GsmFr,
        _ => Codec::Amr(narrow[rng.below(narrow.len())]),
    }
}

fn any_line(rng: &mut Rng) -> LineSpec {
    let mut line = LineSpec::new(any_codec(rng));
    line.loss = if rng.chance(0.25) { 0.0 } else { rng.between(0.0, 0.13) };
    line.inverted = rng.chance(0.5);
    for _ in 0..[0, 0, 0, 0, 1, 1, 2][rng.below(7)] {
        match rng.below(14) {
            0 => (line.loss, line.burst) = (rng.between(0.1, 0.25), rng.between(1.0, 4.0)),
            1 => line.tandem = Some(any_codec(rng)),
            2 | 12 => line.noise_db = Some(rng.between(-15.0, 5.0)),
            3 => line.gain_db = rng.between(-30.0, 18.0),
            4 => line.input_gain_db = rng.between(-20.0, 14.0),
            5 => line.drift_ppm = rng.between(-1200.0, 1200.0),
            6 => line.ac_coupling_hz = Some(rng.between(20.0, 300.0)),
            7 => line.telephone_band = true,
            8 => line.speech_db = Some(rng.between(-20.0, 0.0)),
            9 => line.gaps = Some((rng.below(3000), 12_000)),
            10 => line.jumps = Some((Jump::BothWays(rng.below(240)), 16_000)),
            11 => line.change = Some((any_codec(rng), 20..=100)),
            // Next to no drift, but a delay of part of a sample.
            _ => line.drift_ppm = 1.0,
        }
    }
    if rng.chance(GATEWAY_SHARE) {
        add_gateway(&mut line, rng);
    }
    line
}

/// Opus, G.726 at 40 kbit/s and noise suppression stay out, to show how the detector does on lines that it has not met.
fn add_gateway(line: &mut LineSpec, rng: &mut Rng) {
    use G726Rate::*;
    let codecs = [Codec::G726(Kbit16), Codec::G726(Kbit24), Codec::G726(Kbit32), Codec::G722, Codec::G729];
    let codec = codecs[[0, 0, 0, 1, 1, 2, 3, 4][rng.below(8)]];
    match rng.below(6) {
        0 => line.before = vec![codec],
        1 => line.after = vec![codec],
        _ => line.codec = codec,
    }
    line.gateway_concealment = rng.chance(0.5);
    if line.codec == Codec::GsmFr {
        line.bit_errors = rng.between(0.0, 0.06);
    }
}

/// Two redundancy versions for each seed.
pub fn collect(modulator: Modulator, seeds: Range<u64>) -> Vec<Example> {
    let tables = Tables::stand_in();
    let mut examples = Vec::new();
    for seed in seeds {
        let mut rng = Rng::new(seed);
        let mut msd = [0; 140];
        rng.fill(&mut msd);
        let code = CodeWord::new(tables, &msd);
        let mut line =
            Line::new(&any_line(&mut rng), rng.next_u64()).unwrap_or_else(|error| panic!("{error}"));
        // Silence first, so that the codec is in DTX as in a call.
        let lead = 12;
        let mut audio = vec![[0; FRAME_SAMPLES]; lead + SYNC_FRAMES + 2 * modulator.version_frames()];
        for (index, frame) in audio.iter_mut().enumerate() {
            write_uplink(
                tables,
                &code,
                modulator,
                (index as i32 - lead as i32) * FRAME_SAMPLES as i32,
                frame,
            );
            line.pass(frame);
        }
        observe(&audio, |observed| {
            let places = tables.symbol_bits(observed.version, observed.index);
            let symbol = places.iter().fold(0, |symbol, &place| symbol << 1 | code.bit(place));
            examples.push(Example { inputs: observed.inputs, symbol });
        });
    }
    examples
}
