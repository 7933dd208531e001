//! The vehicle, which only ever answers (6.1.2).

use super::MAX_VERSION;
use super::packet::{BLOCK_BYTES, Block, CONTENT_LIST, Inbox, Packet};
use crate::{Receiver, Transmitter};
use modem_core::{Frame, MSD_BYTES, Msd, pad_msd};

/// An MSD, and the blocks that it fills.
type Content = (Msd, u8);

/// The vehicle's end.
pub struct Ivs {
    version: u8,
    next: Content,
    /// Taken anew when block 1 is asked for, so that one pull never mixes two MSDs.
    current: Content,
    inbox: Inbox,
    receiver: Receiver,
    transmitter: Transmitter,
}

impl Ivs {
    /// With no MSD. `version` is the highest that it knows, at most [`MAX_VERSION`].
    pub fn new(version: u8) -> Self {
        let none = ([0; MSD_BYTES], 0);
        let version = version.min(MAX_VERSION);
        Self {
            version,
            next: none,
            current: none,
            inbox: Inbox::default(),
            receiver: Receiver::new(),
            transmitter: Transmitter::new(),
        }
    }

    /// Sets the MSD for the next pull. Says whether it was taken: it may have 140 bytes at most.
    #[must_use]
    pub fn set_msd(&mut self, msd: &[u8]) -> bool {
        pad_msd(msd).map(|padded| self.next = (padded, msd.len().div_ceil(BLOCK_BYTES) as u8)).is_some()
    }

    /// Whether its frames must go on the line in place of speech.
    pub fn is_sending(&self) -> bool {
        !self.transmitter.is_idle()
    }

    /// Takes the frame heard, and overwrites it with the frame to send. Gives the index of a block that it begins.
    pub fn process(&mut self, frame: &mut Frame) -> Option<u8> {
        let mut packet = None;
        self.receiver.push(frame, |heard| packet = self.inbox.take(heard).flatten().or(packet.take()));
        let begun = match packet {
            Some(Packet::Request { version, index }) if !self.is_sending() => {
                Some(self.answer(version.min(self.version), index))
            }
            _ => None,
        };
        self.transmitter.write(frame);
        begun
    }

    fn answer(&mut self, version: u8, index: u8) -> u8 {
        if index <= 1 {
            self.current = self.next;
        }
        let (msd, blocks) = &self.current;
        let wanted = msd.as_chunks::<BLOCK_BYTES>().0.iter().zip(1..=*blocks).find(|block| block.1 == index);
        // A bit for each block from 1 on, the highest first.
        let content_list = || (CONTENT_LIST, [(0xFF00u16 >> (blocks % 8)) as u8].into_iter().collect());
        let (index, block) = wanted.map_or_else(content_list, |(bytes, index)| (index, Block::from(*bytes)));
        Packet::Data { version, index, block }.send(&mut self.transmitter);
        index
    }
}
