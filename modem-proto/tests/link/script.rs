//! Signals to play to an end, and a bench that records what it does.

use modem_core::{
    CodeWord, Conventions, Frame, Kernels, Listener, Message, Modulator, Provenance, Rom, TABLE_FILE_BYTES,
    Tables, Word, pad_msd, write_uplink,
};
use modem_proto::{Ivs, IvsConfig, IvsEvent, Psap, PsapConfig, PsapEvent, Status, Timing};

pub const START: Message = Message::Link(Word::Start);
pub const NACK: Message = Message::Link(Word::Nack);
pub const ACK: Message = Message::Link(Word::Ack);
pub const SEND: Message = Message::Link(Word::Send);
pub const TABLES: Tables = Tables::stand_in();
pub const MSD: &[u8] = b"\0an MSD with zero bytes\0";
/// With no padding to help it, an eager PSAP needs most of version 0.
pub const FULL_MSD: &[u8] = &[0xC6; 140];

pub type Signal = Vec<i16>;

fn render(frames: usize, write: impl Fn(usize, &mut Frame)) -> Signal {
    let mut signal = vec![[0; 160]; frames];
    signal.iter_mut().enumerate().for_each(|(index, frame)| write(index, frame));
    signal.into_flattened()
}

pub fn silence(frames: usize) -> Signal {
    vec![0; 160 * frames]
}

pub fn times(count: usize, message: Message) -> Signal {
    render(20, |index, frame| message.write(TABLES, index, frame)).repeat(count)
}

/// Messages with all but the first four digits of each word wiped out.
pub fn doubtful(count: usize, message: Message) -> Signal {
    let mut signal = times(1, message);
    let words: &[usize] = if matches!(message, Message::Hlack(_)) { &[14, 17] } else { &[16] };
    words.iter().for_each(|frame| signal[160 * frame..][4 * 32..480].fill(0));
    signal.repeat(count)
}

pub fn uplink(msd: &[u8], modulator: Modulator, frames: usize) -> Signal {
    let code = CodeWord::new(TABLES, &pad_msd(msd).unwrap());
    render(frames, |index, frame| write_uplink(TABLES, &code, modulator, 160 * index as i32, frame))
}

/// A fast transmission of [`MSD`] whose data is silent in these frames of these versions.
pub fn uplink_without(
    versions: std::ops::Range<usize>,
    wiped: &[std::ops::Range<usize>],
    frames: usize,
) -> Signal {
    let mut signal = uplink(MSD, Modulator::Fast, frames);
    for (version, wiped) in versions.flat_map(|version| wiped.iter().map(move |wiped| (version, wiped))) {
        let frames = signal.chunks_mut(160).skip(13 + 66 * version + wiped.start).take(wiped.len());
        frames.for_each(|frame| frame.fill(0));
    }
    signal
}

/// With these, the decoder is sure of a block whose CRC is wrong.
pub fn tables_with_another_scrambler() -> [u8; TABLE_FILE_BYTES] {
    let word = |at: usize| u16::from_le_bytes([TABLES.as_bytes()[at], TABLES.as_bytes()[at + 1]]);
    let rom = Rom {
        tone_500: [0; 16],
        tone_800: [0; 10],
        scrambler: [false; 1148],
        interleaver: std::array::from_fn(|i| word(208 + 2 * i)),
        versions: std::array::from_fn(|version| {
            std::array::from_fn(|i| word(2504 + 2 * (1380 * version + i)))
        }),
    };
    rom.to_file(Conventions::default(), Provenance::StandIn)
}

pub fn negated(signal: Signal) -> Signal {
    signal.into_iter().map(|sample| -sample).collect()
}

pub trait End {
    type Event;
    fn run(&mut self, frame: &mut Frame) -> Status;
    fn event(&mut self) -> Option<Self::Event>;
}

impl End for Ivs<'_> {
    type Event = IvsEvent;
    fn run(&mut self, frame: &mut Frame) -> Status {
        self.process(frame)
    }
    fn event(&mut self) -> Option<IvsEvent> {
        self.poll_event()
    }
}

impl End for Psap<'_> {
    type Event = PsapEvent;
    fn run(&mut self, frame: &mut Frame) -> Status {
        self.process(frame)
    }
    fn event(&mut self) -> Option<PsapEvent> {
        self.poll_event()
    }
}

pub struct Bench<E: End> {
    pub end: E,
    pub sent: Signal,
    pub statuses: Vec<Status>,
    /// Each event with its frame.
    pub log: Vec<(usize, E::Event)>,
}

pub fn ivs(timing: Timing) -> Bench<Ivs<'static>> {
    let mut ivs = Ivs::new(TABLES, IvsConfig::new(timing));
    ivs.set_msd(MSD).unwrap();
    Bench::new(ivs)
}

pub fn psap(timing: Timing) -> Bench<Psap<'static>> {
    Bench::new(Psap::new(TABLES, PsapConfig::new(timing)))
}

pub fn requesting(timing: Timing) -> Bench<Psap<'static>> {
    let mut bench = psap(timing);
    bench.end.request();
    bench
}

impl<E: End<Event: Copy + PartialEq>> Bench<E> {
    pub fn new(end: E) -> Self {
        Self { end, sent: Vec::new(), statuses: Vec::new(), log: Vec::new() }
    }

    /// Plays `signal`, with silence to the end of its last frame, and gives the events of that time.
    pub fn hear(&mut self, signal: Signal) -> Vec<E::Event> {
        let before = self.log.len();
        for chunk in signal.chunks(160) {
            let mut frame = [0; 160];
            frame[..chunk.len()].copy_from_slice(chunk);
            let status = self.end.run(&mut frame);
            while let Some(event) = self.end.event() {
                self.log.push((self.statuses.len(), event));
            }
            self.sent.extend(frame);
            self.statuses.push(status);
        }
        self.log[before..].iter().map(|&(_, event)| event).collect()
    }

    pub fn frames_of(&self, event: E::Event) -> Vec<usize> {
        self.log.iter().filter(|entry| entry.1 == event).map(|entry| entry.0).collect()
    }

    /// The control messages sent so far, as runs of equal ones.
    pub fn messages(&self) -> Vec<(usize, Message)> {
        let mut listener = Listener::new(Kernels::Best);
        let heard = self.sent.as_chunks().0.iter().filter_map(|frame| listener.push(frame));
        let messages: Vec<_> =
            heard.filter(|heard| !heard.opens_msd).filter_map(|heard| heard.message).collect();
        messages.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).collect()
    }

    pub fn sent_from(&self, frame: usize, expected: &[i16]) -> bool {
        self.sent[160 * frame..].starts_with(expected)
    }
}
