//! Audio for the fuzzer: valid signals with damage, so that it gets past sync at once.

use arbitrary::Arbitrary;
use modem_core::{
    CodeWord, FRAME_SAMPLES, Frame, MESSAGE_FRAMES, Message, Modulator, Msd, Tables, Word, write_uplink,
};

pub const TABLES: Tables = Tables::stand_in();
/// Keeps a run short, and is enough for all eight fast versions.
const MOST_FRAMES: usize = 600;

#[derive(Arbitrary, Debug)]
pub enum Source {
    Messages { number: u8, count: u8 },
    Uplink { msd: u8, robust: bool, from_frame: Option<u8>, frames: u16 },
    Silence { samples: u16 },
}

#[derive(Arbitrary, Debug)]
pub enum Damage {
    /// In 32nds, so it may negate and clip.
    Gain(i8),
    Offset(i16),
    Noise {
        level: u8,
        seed: u8,
    },
    Wipe {
        at: u16,
        samples: u16,
    },
    Cut {
        at: u16,
        samples: u8,
    },
    /// A jitter buffer's invented audio: so many repeats of a pitch period.
    Stall {
        at: u16,
        period: u8,
        repeats: u8,
    },
    Negate {
        from: u16,
    },
    Overwrite {
        at: u16,
        samples: [i16; 4],
    },
}

#[derive(Arbitrary, Debug)]
pub struct Piece {
    pub source: Source,
    pub damage: [Option<Damage>; 3],
}

/// MSDs that differ in one byte, the hardest to tell apart.
pub fn msd(number: u8) -> Msd {
    std::array::from_fn(|i| if i == 2 { number } else { i as u8 })
}

pub fn was_sent(pieces: &[Piece], received: &Msd) -> bool {
    pieces
        .iter()
        .any(|piece| matches!(piece.source, Source::Uplink { msd: number, .. } if msd(number) == *received))
}

impl Source {
    fn render(&self, most_frames: usize) -> Vec<i16> {
        let frames = |count: usize, write: &dyn Fn(usize, &mut Frame)| {
            let mut frames = vec![[0; FRAME_SAMPLES]; count.min(most_frames)];
            frames.iter_mut().enumerate().for_each(|(index, frame)| write(index, frame));
            frames.into_flattened()
        };
        match *self {
            Self::Messages { number, count } => {
                let message = Word::ALL
                    .get(usize::from(number % 8))
                    .map_or(Message::Hlack(number >> 4), |&word| Message::Link(word));
                frames(MESSAGE_FRAMES, &|index, frame| message.write(TABLES, index, frame))
                    .repeat(usize::from(count % 12))
            }
            Self::Uplink { msd: number, robust, from_frame, frames: count } => {
                let code = CodeWord::new(TABLES, &msd(number));
                let first = usize::from(from_frame.unwrap_or(0));
                let modulator = if robust { Modulator::Robust } else { Modulator::Fast };
                frames(usize::from(count) % MOST_FRAMES, &|index, frame| {
                    write_uplink(TABLES, &code, modulator, ((first + index) * FRAME_SAMPLES) as i32, frame);
                })
            }
            Self::Silence { samples } => vec![0; usize::from(samples / 2)],
        }
    }
}

impl Damage {
    pub fn apply(&self, audio: &mut Vec<i16>) {
        let length = audio.len();
        let span = |at: u16, samples: usize| {
            let start = usize::from(at) % (length + 1);
            start..length.min(start + samples)
        };
        let mut map = |from: usize, f: &mut dyn FnMut(i32) -> i32| {
            audio[from..]
                .iter_mut()
                .for_each(|sample| *sample = f((*sample).into()).clamp(-32768, 32767) as i16);
        };
        match *self {
            Self::Gain(gain) => map(0, &mut |x| x * i32::from(gain) / 32),
            Self::Offset(offset) => map(0, &mut |x| x + i32::from(offset)),
            Self::Negate { from } => map(span(from, 0).start, &mut |x| -x),
            Self::Noise { level, seed } => {
                let mut state = i32::from(seed);
                map(0, &mut |x| {
                    state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                    x + (state >> 24) * i32::from(level)
                });
            }
            Self::Wipe { at, samples } => audio[span(at, samples.into())].fill(0),
            Self::Cut { at, samples } => drop(audio.drain(span(at, samples.into()))),
            Self::Stall { at, period, repeats } => {
                let span = span(at, period.into());
                let invented = audio[span.clone()].repeat(usize::from(repeats % 16));
                audio.splice(span.end..span.end, invented);
            }
            Self::Overwrite { at, samples } => {
                audio[span(at, 4)].iter_mut().zip(samples).for_each(|(place, new)| *place = new)
            }
        }
    }
}

/// The pieces back to back, at any offset against the frames.
pub fn render(pieces: &[Piece]) -> Vec<Frame> {
    let mut audio = Vec::new();
    for piece in pieces.iter().take(12) {
        let mut part = piece.source.render(MOST_FRAMES.saturating_sub(audio.len() / FRAME_SAMPLES));
        piece.damage.iter().flatten().for_each(|damage| damage.apply(&mut part));
        audio.append(&mut part);
    }
    audio.as_chunks().0.iter().take(MOST_FRAMES).copied().collect()
}

/// An edit of a valid sample, which gets further into a parser than random bytes would.
#[derive(arbitrary::Arbitrary, Debug)]
pub struct Edit<'a> {
    at: u16,
    /// `None` for as many as are inserted.
    removed: Option<u8>,
    inserted: &'a [u8],
}

impl Edit<'_> {
    pub fn apply(edits: &[Self], sample: &[u8]) -> Vec<u8> {
        let mut bytes = sample.to_vec();
        for &Self { at, removed, inserted } in edits {
            let at = usize::from(at) % (bytes.len() + 1);
            let end = bytes.len().min(at + removed.map_or(inserted.len(), usize::from));
            bytes.splice(at..end, inserted.iter().copied());
        }
        bytes
    }
}
