//! The transmitter: it paces text into bursts, and sounds them.

use crate::burst::{Burst, MUTE};
use crate::format::{self, CLOSING_IDLES, COLUMNS, IDLE, PREFIX, SYMBOL_SAMPLES};
use core::fmt;
use modem_core::Frame;

/// A character waits until fewer slots than this are committed and unsent, as in the reference's example.
const CHARACTER_BACKLOG: usize = 16;
/// In the line of waiting characters, where IDLE cannot otherwise stand.
const ACKNOWLEDGEMENT: u8 = IDLE;

/// Why a character cannot be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// CTM has no code for it: it is above U+00FF, or U+0016.
    Character(char),
    /// [`Transmitter::CAPACITY`] characters are waiting. Ten leave in 960 ms.
    Full,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Character(character) => {
                write!(f, "CTM cannot send {character:?}: it has only U+0000 to U+00FF, without U+0016")
            }
            Self::Full => write!(f, "{} characters are waiting already", Transmitter::CAPACITY),
        }
    }
}

impl core::error::Error for Error {}

struct Queue<const N: usize> {
    items: [u8; N],
    first: usize,
    length: usize,
}

impl<const N: usize> Queue<N> {
    const EMPTY: Self = Self { items: [0; N], first: 0, length: 0 };

    fn push(&mut self, item: u8) -> Result<(), Error> {
        if self.length == N {
            return Err(Error::Full);
        }
        self.items[(self.first + self.length) % N] = item;
        self.length += 1;
        Ok(())
    }

    fn pop(&mut self) -> Option<u8> {
        self.length = self.length.checked_sub(1)?;
        let item = self.items[self.first % N];
        self.first = (self.first + 1) % N;
        Some(item)
    }
}

/// A CTM transmitter. Its bursts equal those of 3GPP's reference (TS 26.230) sample for sample.
pub struct Transmitter {
    waiting: Queue<{ Self::CAPACITY }>,
    /// The character whose prefix has been sent.
    half_sent: Option<u8>,
    burst: Option<Burst>,
    idles: u8,
    /// Committed slots. One frame adds at most an octet with its marks or resync, and a burst's close.
    backlog: Queue<256>,
}

impl Default for Transmitter {
    fn default() -> Self {
        Self::new()
    }
}

impl Transmitter {
    /// Characters that can wait.
    pub const CAPACITY: usize = 64;

    /// A silent transmitter.
    pub const fn new() -> Self {
        Self { waiting: Queue::EMPTY, half_sent: None, burst: None, idles: 0, backlog: Queue::EMPTY }
    }

    /// Puts a character in line.
    pub fn send(&mut self, character: char) -> Result<(), Error> {
        self.waiting.push(
            u8::try_from(character).ok().filter(|&octet| octet != IDLE).ok_or(Error::Character(character))?,
        )
    }

    /// Answers an enquiry, or the first burst heard, with an empty burst, unless one is open by then.
    pub fn acknowledge(&mut self) -> Result<(), Error> {
        self.waiting.push(ACKNOWLEDGEMENT)
    }

    /// Whether it has nothing on the line and nothing waiting.
    pub fn is_idle(&self) -> bool {
        self.waiting.length == 0 && self.burst.is_none() && self.backlog.length == 0
    }

    /// Gives the next frame.
    pub fn write(&mut self, frame: &mut Frame) {
        if let Some(octet) = self.next_octet() {
            self.commit(octet);
        }
        for symbol in frame.as_chunks_mut::<SYMBOL_SAMPLES>().0 {
            let [first, second] = [(); 2].map(|()| self.backlog.pop().unwrap_or(MUTE));
            let cycles = if first & second & MUTE == 0 {
                format::cycles(usize::from((first & 1) << 1 | second & 1))
            } else {
                0
            };
            symbol.iter_mut().enumerate().for_each(|(t, sample)| *sample = format::wave(cycles, t));
        }
    }

    fn next_octet(&mut self) -> Option<u8> {
        if self.half_sent.is_some() {
            return self.half_sent.take();
        }
        let is_open = self.burst.is_some();
        let backlog = self.backlog.length;
        match (backlog < CHARACTER_BACKLOG).then(|| self.waiting.pop()).flatten() {
            Some(character @ PREFIX..) => {
                self.half_sent = Some(character);
                Some(PREFIX)
            }
            Some(octet) if octet != ACKNOWLEDGEMENT || !is_open => Some(octet),
            _ => (is_open && backlog < COLUMNS).then_some(IDLE),
        }
    }

    fn commit(&mut self, octet: u8) {
        let burst = self.burst.get_or_insert(Burst::NEW);
        let backlog = &mut self.backlog;
        let line = &mut |slot| _ = backlog.push(slot);
        burst.add(octet, line);
        self.idles = if octet == IDLE { self.idles + 1 } else { 0 };
        if self.idles == CLOSING_IDLES {
            burst.close(line);
            self.burst = None;
            self.idles = 0;
        }
    }
}
