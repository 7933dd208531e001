//! The lines on which delivery is measured.

use crate::{AmrMode, AmrWbMode, Codec, G726Rate, Jump, LineSpec, OpusRate, PacketNetwork};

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

/// The hard lines: one impairment each, at a strength that is bad but met in the field.
pub fn hard_cells() -> Vec<Cell> {
    use AmrMode::{Mr59, Mr74, Mr122, Mr475};
    const SECOND: usize = modem_core::SAMPLE_RATE;
    let cell = |codec: Codec, what: &str, impair: &dyn Fn(&mut LineSpec)| {
        let mut line = LineSpec::new(codec);
        impair(&mut line);
        Cell::new(format!("{codec}, {what}"), line)
    };
    let amr = |mode, what, impair: &dyn Fn(&mut LineSpec)| cell(Codec::Amr(mode), what, impair);
    // Cuts use up the delay, so these lines start with 100 ms more.
    let cut = |samples| {
        move |line: &mut LineSpec| {
            (line.jumps, line.delay) = (Some((Jump::Cut(samples), SECOND)), 1600..=1760)
        }
    };
    vec![
        amr(Mr475, "20% lost", &|line| line.loss = 0.2),
        amr(Mr59, "then gsm-fr", &|line| line.tandem = Some(Codec::GsmFr)),
        amr(Mr122, "noise at -3 dB", &|line| line.noise_db = Some(-3.0)),
        amr(Mr122, "negated, -24 dB", &|line| (line.inverted, line.gain_db) = (true, -24.0)),
        amr(Mr122, "then +12 dB, clipped", &|line| line.gain_db = 12.0),
        amr(Mr122, "after +12 dB, clipped", &|line| line.input_gain_db = 12.0),
        amr(Mr74, "clock +200 ppm", &|line| line.drift_ppm = 200.0),
        amr(Mr74, "clock -1000 ppm", &|line| line.drift_ppm = -1000.0),
        amr(Mr74, "160 samples cut each second", &cut(160)),
        amr(Mr74, "53 samples cut each second", &cut(53)),
        amr(Mr74, "160 samples inserted each second", &|line| line.jumps = Some((Jump::Insert(160), SECOND))),
        amr(Mr74, "80 samples in and out by turns", &|line| line.jumps = Some((Jump::BothWays(80), SECOND))),
        amr(Mr74, "10% lost in bursts of 4", &|line| (line.loss, line.burst) = (0.1, 4.0)),
        amr(Mr74, "200 ms gap every 2 s", &|line| line.gaps = Some((SECOND / 5, 2 * SECOND))),
        amr(Mr74, "polarity flips every 1.5 s", &|line| line.flips = Some(3 * SECOND / 2)),
        amr(Mr74, "then amr-7.4", &|line| line.tandem = Some(Codec::Amr(Mr74))),
        amr(Mr122, "changing to amr-4.75", &|line| line.change = Some((Codec::Amr(Mr475), 50..=130))),
        amr(Mr59, "changing to gsm-fr", &|line| line.change = Some((Codec::GsmFr, 50..=130))),
        amr(Mr74, "AC coupling at 150 Hz", &|line| line.ac_coupling_hz = Some(150.0)),
        amr(Mr74, "300 to 3400 Hz", &|line| line.telephone_band = true),
        amr(Mr74, "far echo at -12 dB", &|line| line.echo_db = Some(-12.0)),
        amr(Mr74, "near echo at -12 dB", &|line| line.near_echo_db = Some(-12.0)),
        amr(Mr74, "speech at -10 dB", &|line| line.speech_db = Some(-10.0)),
        amr(Mr74, "600 ms delay", &|line| line.delay = 4800..=4800),
        cell(Codec::AmrWb(AmrWbMode::Mr1265), "5% lost", &|line| line.loss = 0.05),
        cell(Codec::AmrWb(AmrWbMode::Mr660), "5% lost", &|line| line.loss = 0.05),
    ]
}

/// A mobile codec, then a packet network with an adaptive jitter buffer, then 40 to 60 ms more.
pub fn packet_cells() -> Vec<Cell> {
    use PacketNetwork::{Busy, Lte, Steady, Wired};
    const AMR_12_2: Codec = Codec::Amr(AmrMode::Mr122);
    const AMR_5_9: Codec = Codec::Amr(AmrMode::Mr59);
    let cell = |codec, network| {
        let line = LineSpec { network: Some(network), delay: 320..=480, ..LineSpec::new(codec) };
        Cell::new(format!("{codec}, {network}"), line)
    };
    vec![
        cell(AMR_12_2, Steady),
        cell(AMR_12_2, Wired),
        cell(AMR_12_2, Lte),
        cell(AMR_12_2, Busy),
        cell(AMR_5_9, Lte),
        cell(AMR_5_9, Busy),
        cell(Codec::AmrWb(AmrWbMode::Mr1265), Lte),
        cell(Codec::ALaw, Busy),
    ]
}

/// Lines through gateways: their codecs and processing alone, and before and after a mobile codec.
/// The detector was trained on none of them.
pub fn gateway_cells() -> Vec<Cell> {
    use Codec::{ALaw, G722, G726, G729, GsmFr, Opus};
    const AMR_12_2: Codec = Codec::Amr(AmrMode::Mr122);
    const AMR_5_9: Codec = Codec::Amr(AmrMode::Mr59);
    const G726_32: Codec = G726(G726Rate::Kbit32);
    const OPUS_16: Codec = Opus(OpusRate::Kbit16);
    let chain = |before: &[Codec], codec, after: &[Codec]| gateway_cell(before, codec, after, "", |_| {});
    let concealed = |before: &[Codec], codec, after: &[Codec]| {
        gateway_cell(before, codec, after, ", concealed", |line| line.gateway_concealment = true)
    };
    let bit_errors = |before: &[Codec], after: &[Codec]| {
        gateway_cell(before, GsmFr, after, ", 5% bit errors", |line| line.bit_errors = 0.05)
    };
    vec![
        chain(&[], G726(G726Rate::Kbit16), &[]),
        chain(&[], G726(G726Rate::Kbit24), &[]),
        chain(&[], G726_32, &[]),
        chain(&[], G726(G726Rate::Kbit40), &[]),
        chain(&[G726_32], AMR_12_2, &[]),
        chain(&[], AMR_5_9, &[G726_32]),
        chain(&[], G722, &[]),
        chain(&[G722], AMR_5_9, &[]),
        chain(&[], Codec::AmrWb(AmrWbMode::Mr1265), &[G722]),
        chain(&[], G729, &[]),
        chain(&[G729], GsmFr, &[]),
        chain(&[], AMR_12_2, &[G729]),
        chain(&[], Opus(OpusRate::Kbit12), &[]),
        chain(&[OPUS_16], AMR_12_2, &[]),
        chain(&[], AMR_12_2, &[OPUS_16]),
        concealed(&[], ALaw, &[]),
        concealed(&[ALaw], AMR_12_2, &[]),
        concealed(&[], AMR_5_9, &[ALaw]),
        gateway_cell(&[], ALaw, &[], ", suppressor after", |line| line.output_suppression = true),
        gateway_cell(&[], AMR_12_2, &[], ", suppressor before", |line| line.input_suppression = true),
        gateway_cell(&[], AMR_12_2, &[], ", suppressor after", |line| line.output_suppression = true),
        bit_errors(&[], &[]),
        bit_errors(&[AMR_12_2], &[]),
        bit_errors(&[], &[AMR_12_2]),
    ]
}

/// `codec` loses 3% of its frames, as a fair radio leg or a busy network does, and each other codec 1%.
fn gateway_cell(
    before: &[Codec],
    codec: Codec,
    after: &[Codec],
    what: &str,
    impair: fn(&mut LineSpec),
) -> Cell {
    let names: Vec<_> = [before, &[codec], after].concat().iter().map(Codec::to_string).collect();
    let mut line = LineSpec {
        before: before.to_vec(),
        after: after.to_vec(),
        loss: 0.03,
        packet_loss: 0.01,
        ..LineSpec::new(codec)
    };
    impair(&mut line);
    Cell::new(names.join(" > ") + what, line)
}
