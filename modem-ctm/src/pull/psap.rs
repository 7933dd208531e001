//! The call centre, which asks for one block at a time (6.1.1).

use super::MAX_VERSION;
use super::packet::{BLOCK_BYTES, BLOCKS, CONTENT_LIST, DATA_CHARACTERS, Inbox, Packet};
use crate::{Receiver, Transmitter};
use modem_core::{Frame, MSD_BYTES, Msd};

const FRAME_MS: u32 = 20;
/// A burst is recognised by its preamble, this long after it begins.
const PREAMBLE_MS: u32 = 320;
/// Ttrans: 800 ms, and 100 for each character (TR 26.967 section 5).
const TRANSMISSION_MS: u32 = 800 + 100 * DATA_CHARACTERS as u32;

/// Settings of a [`Psap`]. Start from [`Self::DEFAULT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The highest version that it knows, at most [`MAX_VERSION`]: 0.
    pub version: u8,
    /// Tout: the wait from a request's end for the answer to begin, 1000 ms.
    pub timeout_ms: u16,
    /// Nrep: how often a request is repeated, 3.
    pub repeats: u8,
}

impl Config {
    /// The report's values.
    pub const DEFAULT: Self = Self { version: 0, timeout_ms: 1000, repeats: 3 };
}

/// Why a request came to nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// Nothing came back: the vehicle may have no eCall.
    NoAnswer,
    /// What came back was damaged, or another block.
    Damaged,
    /// The vehicle used a higher version than was asked for.
    Faulty,
    /// Its content list has no MSD.
    NoMsd,
}

/// What a frame brought about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// This block has arrived, and the next is asked for.
    Block(u8),
    /// The request for this block is repeated.
    Repeat(u8, Failure),
    /// The MSD is whole: see [`Psap::msd`]. This version was agreed.
    Delivered(u8),
    /// The pull is given up.
    Failed(Failure),
}

#[derive(Clone, Copy)]
struct Pull {
    index: u8,
    repeats: u8,
    /// Since the request ended.
    waited_ms: u32,
}

/// The call centre's end.
pub struct Psap {
    config: Config,
    pull: Option<Pull>,
    blocks: Msd,
    is_whole: bool,
    inbox: Inbox,
    receiver: Receiver,
    transmitter: Transmitter,
}

impl Psap {
    /// An idle call centre.
    pub fn new(mut config: Config) -> Self {
        config.version = config.version.min(MAX_VERSION);
        let receiver = Receiver::new();
        let transmitter = Transmitter::new();
        Self {
            config,
            pull: None,
            blocks: [0; MSD_BYTES],
            is_whole: false,
            inbox: Inbox::default(),
            receiver,
            transmitter,
        }
    }

    /// Begins a pull, unless one is under way.
    pub fn request(&mut self) {
        if self.pull.is_none() {
            self.blocks = [0; MSD_BYTES];
            self.is_whole = false;
            self.ask(1, 0);
        }
    }

    /// The MSD of the last pull, if that is complete.
    pub fn msd(&self) -> Option<&Msd> {
        self.is_whole.then_some(&self.blocks)
    }

    /// Whether its frames must go on the line in place of speech.
    pub fn is_sending(&self) -> bool {
        !self.transmitter.is_idle()
    }

    /// Takes the frame heard, and overwrites it with the frame to send.
    pub fn process(&mut self, frame: &mut Frame) -> Option<Event> {
        let mut burst = None;
        self.receiver.push(frame, |heard| burst = self.inbox.take(heard).or(burst.take()));
        let event = self.pull.and_then(|pull| self.advance(pull, burst));
        self.transmitter.write(frame);
        event
    }

    fn ask(&mut self, index: u8, repeats: u8) {
        self.pull = Some(Pull { index, repeats, waited_ms: 0 });
        Packet::Request { version: self.config.version, index }.send(&mut self.transmitter);
    }

    fn advance(&mut self, mut pull: Pull, burst: Option<Option<Packet>>) -> Option<Event> {
        pull.waited_ms += if self.is_sending() { 0 } else { FRAME_MS };
        self.pull = Some(pull);
        let timeout_ms = u32::from(self.config.timeout_ms);
        let failure = match burst {
            Some(Some(Packet::Data { version, .. })) if version > self.config.version => Failure::Faulty,
            Some(Some(Packet::Data { version, index, block })) if index == pull.index && block.is_full() => {
                let places = self.blocks.iter_mut().skip(usize::from(index - 1) * BLOCK_BYTES);
                places.zip(block).for_each(|(place, byte)| *place = byte);
                if index == BLOCKS {
                    return self.end(Event::Delivered(version));
                }
                self.ask(index + 1, 0);
                return Some(Event::Block(index));
            }
            // The vehicle lacks the block, so the MSD has ended. If the list has it, the request was misheard.
            Some(Some(Packet::Data { version, index: CONTENT_LIST, block }))
                if block.first().is_none_or(|list| list << (pull.index - 1) & 0x80 == 0) =>
            {
                return self.end(if pull.index > 1 {
                    Event::Delivered(version)
                } else {
                    Event::Failed(Failure::NoMsd)
                });
            }
            // Nothing can answer a request that is still on the line, and a request is our own echo.
            Some(Some(Packet::Data { .. }) | None) if !self.is_sending() => Failure::Damaged,
            _ if pull.waited_ms > timeout_ms + TRANSMISSION_MS => Failure::Damaged,
            _ if pull.waited_ms > timeout_ms + PREAMBLE_MS && !self.receiver.is_receiving() => {
                Failure::NoAnswer
            }
            _ => return None,
        };
        if pull.repeats >= self.config.repeats {
            return self.end(Event::Failed(failure));
        }
        self.ask(pull.index, pull.repeats + 1);
        Some(Event::Repeat(pull.index, failure))
    }

    fn end(&mut self, event: Event) -> Option<Event> {
        self.pull = None;
        self.is_whole = matches!(event, Event::Delivered(_));
        Some(event)
    }
}
