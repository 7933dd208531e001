//! The work that the benchmarks time, and the inputs for it.

use crate::Yardstick;
use modem_core::turbo::{BLOCK_BITS, CODE_BITS, Decoder, SoftBits};
use modem_core::{CodeWord, FRAME_SAMPLES, Frame, Kernels, Msd};
use modem_proto::{Psap, PsapConfig, Tables, Timing};
use modem_sim::campaign::{AlignedPsap, Cell, PsapEnd, Trial, packet_cells, standard_cells};
use modem_sim::{Codec, LineSpec, PacketNetwork, Rng};
use std::hint::black_box;

const TABLES: Tables = Tables::stand_in();

/// A whole code buffer after white noise.
pub struct NoisyBlock {
    /// What was sent.
    pub msd: Msd,
    /// The soft bits as the peer takes them.
    pub fine: [i32; CODE_BITS],
    /// The same as we do.
    pub coarse: SoftBits,
}

/// Endless blocks at one signal-to-noise ratio.
pub struct NoisyBlocks {
    variance: f64,
    rng: Rng,
}

impl NoisyBlocks {
    /// At an Eb/N0 of `db`.
    pub fn new(db: f64, seed: u64) -> Self {
        Self {
            variance: CODE_BITS as f64 / BLOCK_BITS as f64 / 2.0 / 10f64.powf(db / 10.0),
            rng: Rng::new(seed),
        }
    }
}

impl Iterator for NoisyBlocks {
    type Item = NoisyBlock;

    fn next(&mut self) -> Option<NoisyBlock> {
        let mut msd = [0; 140];
        self.rng.fill(&mut msd);
        let code = CodeWord::new(TABLES, &msd);
        let nats: [f64; CODE_BITS] = std::array::from_fn(|place| {
            let sent = 2.0 * f64::from(code.bit(place)) - 1.0;
            2.0 * (sent + self.variance.sqrt() * self.rng.gaussian()) / self.variance
        });
        Some(NoisyBlock {
            msd,
            fine: nats.map(|x| (256.0 * x).round() as i32),
            coarse: nats.map(|x| (8.0 * x).round() as i8),
        })
    }
}

/// Loads, runs eight iterations whatever they give, and checks the CRC.
pub fn eight_iterations(soft: &SoftBits, kernels: Kernels) {
    let mut decoder = Decoder::EMPTY;
    decoder.load(TABLES, black_box(soft));
    (0..8).for_each(|_| _ = black_box(decoder.iterate(kernels)));
    black_box(decoder.msd(TABLES));
}

/// Up to eight iterations with a CRC trial after each, as the peer decodes.
pub fn decode(soft: &SoftBits) -> Option<Msd> {
    let mut decoder = Decoder::EMPTY;
    decoder.load(TABLES, soft);
    (0..8).find_map(|_| {
        decoder.iterate(Kernels::Best);
        decoder.msd(TABLES)
    })
}

/// White noise.
pub fn noise(frames: usize) -> Vec<Frame> {
    let mut rng = Rng::new(3);
    (0..frames).map(|_| std::array::from_fn(|_| (2000.0 * rng.gaussian()) as i16)).collect()
}

/// An idle PSAP hears `audio`, and must stay silent.
pub fn listen(audio: &[Frame], kernels: Kernels) {
    listen_with(TABLES, audio, kernels);
}

/// As [`listen`], with other tables.
pub fn listen_with(tables: Tables, audio: &[Frame], kernels: Kernels) {
    let mut config = PsapConfig::DEFAULT;
    config.kernels = kernels;
    let mut psap = Psap::new(tables, config);
    assert!(audio.iter().all(|frame| psap.process(&mut frame.clone()).audio == modem_proto::Audio::Speech));
}

/// A PSAP that has begun to ask.
pub fn requesting(timing: Timing) -> AlignedPsap<'static> {
    requesting_with(TABLES, timing)
}

/// As [`requesting`], with other tables.
pub fn requesting_with(tables: Tables, timing: Timing) -> AlignedPsap {
    let mut psap = Psap::new(tables, PsapConfig::new(timing));
    psap.request();
    AlignedPsap::new(psap)
}

/// A new PSAP hears `call` until it has the MSD. Gives the frames that took.
pub fn receive(call: &[Frame], timing: Timing) -> Option<usize> {
    play(call, &mut requesting(timing)).map(|(_, frames)| frames)
}

/// `psap` hears `call` until it has an MSD. Gives that, and the frames it took.
pub fn play(call: &[Frame], psap: &mut (impl PsapEnd + ?Sized)) -> Option<(Msd, usize)> {
    call.iter().zip(1..).find_map(|(frame, count)| Some((psap.step(&mut black_box(*frame))?, count)))
}

/// Records the uplink as a PSAP hears it, and goes on for a second after it has the MSD.
struct Recorder<'y> {
    psap: Box<dyn PsapEnd + 'y>,
    heard: Vec<Frame>,
    received: Option<(Msd, usize)>,
}

impl PsapEnd for Recorder<'_> {
    fn step(&mut self, frame: &mut Frame) -> Option<Msd> {
        self.heard.push(*frame);
        self.received = self.received.or(self.psap.step(frame).map(|msd| (msd, self.heard.len())));
        self.received.filter(|&(_, at)| self.heard.len() >= at + 50).map(|(msd, _)| msd)
    }
}

/// A call between a yardstick's two ends.
pub struct Recording {
    /// What the IVS sent.
    pub msd: Msd,
    /// What the PSAP heard.
    pub heard: Vec<Frame>,
}

impl Recording {
    fn new(yardstick: &Yardstick, cell: &Cell, number: u32) -> Self {
        let trial = Trial::new(cell, 1, number).unwrap_or_else(|error| panic!("{error}"));
        let msd = *trial.msd();
        let mut ivs = yardstick.ivs(&msd, false);
        let mut recorder = Recorder { psap: yardstick.psap(true), heard: Vec::new(), received: None };
        trial.run(&mut *ivs, &mut recorder);
        Self { msd, heard: recorder.heard }
    }
}

/// So many calls from each of `cells`.
pub fn record(yardstick: &Yardstick, cells: &[Cell], each: u32) -> Vec<Recording> {
    let calls_of = |cell| (0..each).map(move |number| Recording::new(yardstick, cell, number));
    cells.iter().flat_map(calls_of).collect()
}

/// The cells whose packet network is busy.
pub fn busy_cells() -> Vec<Cell> {
    packet_cells().into_iter().filter(|cell| cell.line.network == Some(PacketNetwork::Busy)).collect()
}

/// What the PSAP hears in a call between the peer's two ends.
pub fn recorded_call(cell: &Cell, number: u32) -> Vec<Frame> {
    Recording::new(&Yardstick::peer(), cell, number).heard
}

fn recorded_calls(cells: &[Cell], each: u32) -> Vec<Vec<Frame>> {
    record(&Yardstick::peer(), cells, each).into_iter().map(|call| call.heard).collect()
}

/// So many recorded calls from each cell of the campaign.
pub fn campaign_calls(each: u32) -> Vec<Vec<Frame>> {
    recorded_calls(&standard_cells(), each)
}

/// So many recorded calls from each cell whose packet network is busy.
pub fn busy_calls(each: u32) -> Vec<Vec<Frame>> {
    recorded_calls(&busy_cells(), each)
}

/// A call through GSM full rate with 10% of frames lost, which needs no library.
pub fn lossy_call() -> Vec<Frame> {
    let mut line = LineSpec::new(Codec::GsmFr);
    line.loss = 0.1;
    recorded_call(&Cell::new("lossy", line), 0)
}

/// Prepares a workload, and runs it within a function whose name callgrind can be told.
pub fn run_counted(name: &str) {
    #[inline(never)]
    fn counted_work(work: &dyn Fn()) {
        black_box(work)();
        black_box(());
    }
    let block = NoisyBlocks::new(-9.0, 1).next().unwrap();
    let audio = noise(8000 / FRAME_SAMPLES);
    let call = lossy_call();
    match name {
        "decoder" => counted_work(&|| eight_iterations(&block.coarse, Kernels::Best)),
        "listening" => counted_work(&|| listen(&audio, Kernels::Best)),
        "standard-call" => counted_work(&|| assert!(receive(&call, Timing::Standard).is_some())),
        "eager-call" => counted_work(&|| assert!(receive(&call, Timing::Eager).is_some())),
        _ => panic!("no workload is called {name}"),
    }
}
