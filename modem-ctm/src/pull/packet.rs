//! Requests and data packets, as CTM characters from 0x20 to 0x9F.

use super::MAX_VERSION;
use crate::{Heard, Transmitter};
use arrayvec::ArrayVec;
use modem_core::{MSD_BYTES, crc28};

pub(super) const BLOCK_BYTES: usize = 28;
/// The MSD is blocks 1 to 5.
pub(super) const BLOCKS: u8 = (MSD_BYTES / BLOCK_BYTES) as u8;
pub(super) const CONTENT_LIST: u8 = 0;
/// Keeps each seven bits clear of CTM's own characters and of those that take two octets.
const OFFSET: u8 = 0x20;
/// The first header of a data packet, less the offset (6.2.2.2). Those below are requests.
const DATA: u8 = 0x40;
const REQUEST_CHARACTERS: usize = 4;
pub(super) const DATA_CHARACTERS: usize = 2 + 8 * BLOCK_BYTES / 7 + 4;

/// x^12 + x^11 + x^3 + x^2 + x + 1, with no initial value or final XOR.
static CRC_12: crc::Crc<u16, crc::NoTable> = crc::Crc::<u16, crc::NoTable>::new(&crc::CRC_12_DECT);

pub(super) type Block = ArrayVec<u8, BLOCK_BYTES>;
type Characters = ArrayVec<u8, DATA_CHARACTERS>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Packet {
    Request { version: u8, index: u8 },
    Data { version: u8, index: u8, block: Block },
}

/// Cuts a stream of `from`-bit values into `to`-bit ones, the highest bit first (6.2.1).
fn regroup(values: impl Iterator<Item = u8>, from: u32, to: u32, mut each: impl FnMut(u8)) -> Option<u8> {
    let mut bits = 0u32;
    let mut count = 0;
    for value in values {
        bits = bits << from | u32::from(value);
        count += from;
        while count >= to {
            count -= to;
            each((bits >> count & ((1 << to) - 1)) as u8);
        }
    }
    (count > 0).then(|| (bits << (to - count) & ((1 << to) - 1)) as u8)
}

impl Packet {
    fn characters(&self) -> Characters {
        let mut characters = Characters::new();
        let mut put = |value: u8| _ = characters.try_push(value + OFFSET);
        let (crc, width, parts) = match self {
            Self::Request { version, index } => {
                [version & MAX_VERSION, index & 0x7F].into_iter().for_each(put);
                (CRC_12.checksum(&characters).into(), 6, 2)
            }
            Self::Data { version, index, block } => {
                [DATA | version & MAX_VERSION, index & 0x7F].into_iter().for_each(&mut put);
                regroup(block.iter().copied(), 8, 7, &mut put).into_iter().for_each(put);
                (crc28(&characters), 7, 4)
            }
        };
        (0..parts).rev().for_each(|part| {
            _ = characters.try_push((crc >> (width * part) & ((1 << width) - 1)) as u8 + OFFSET)
        });
        characters
    }

    /// Whatever the characters seem to say must give the same characters again, CRC and all.
    fn parse(characters: &[u8]) -> Option<Self> {
        let value = |character: &u8| character.wrapping_sub(OFFSET) & 0x7F;
        let [header, index, rest @ ..] = characters else { return None };
        let version = value(header) & MAX_VERSION;
        let index = value(index);
        let packet = if value(header) < DATA {
            Self::Request { version, index }
        } else {
            let mut block = Block::new();
            regroup(rest.split_last_chunk::<4>()?.0.iter().map(value), 7, 8, |byte| _ = block.try_push(byte));
            Self::Data { version, index, block }
        };
        (packet.characters()[..] == *characters).then_some(packet)
    }

    /// A packet fits an idle transmitter's line.
    pub(super) fn send(&self, transmitter: &mut Transmitter) {
        self.characters().iter().for_each(|&character| _ = transmitter.send(character.into()));
    }
}

/// Collects a burst's characters.
#[derive(Default)]
pub(super) struct Inbox {
    characters: Characters,
    is_done: bool,
}

impl Inbox {
    /// Gives a packet as soon as it is whole, without waiting for the burst's end, or `Some(None)` for
    /// a burst that held none.
    pub(super) fn take(&mut self, heard: Heard) -> Option<Option<Packet>> {
        match heard {
            Heard::Start => *self = Self::default(),
            _ if self.is_done => {}
            Heard::Character(character) => {
                let _ = self.characters.try_push(character as u8);
                let packet = [REQUEST_CHARACTERS, DATA_CHARACTERS]
                    .contains(&self.characters.len())
                    .then(|| Packet::parse(&self.characters))
                    .flatten();
                self.is_done = packet.is_some();
                return packet.map(Some);
            }
            Heard::End => return Some(Packet::parse(&self.characters)),
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_is_version_index_and_two_parts_of_crc() {
        let remainder = (0..16).rev().fold(0x2021u32 << 12, |rest, bit| {
            if rest >> (bit + 12) & 1 == 1 { rest ^ 0x180F << bit } else { rest }
        });
        let expected = [0x20, 0x21, (remainder >> 6) as u8 + 0x20, (remainder & 63) as u8 + 0x20];
        assert_eq!(Packet::Request { version: 0, index: 1 }.characters()[..], expected);
    }

    #[test]
    fn data_is_recoded_seven_to_eight_and_any_wrong_character_is_caught() {
        for length in 1..=BLOCK_BYTES {
            let packet = Packet::Data {
                version: 63,
                index: 127,
                block: (0..length).map(|n| (0xFF - 9 * n) as u8).collect(),
            };
            let characters = packet.characters();
            assert_eq!((characters.len(), &characters[..3]), (6 + (8 * length).div_ceil(7), &[0x9F; 3][..]));
            assert!(characters.iter().all(|character| (0x20..=0x9F).contains(character)));
            assert_eq!(Packet::parse(&characters), Some(packet));
            for at in 0..characters.len() {
                let mut damaged = characters.clone();
                damaged[at] ^= 1;
                assert_eq!(Packet::parse(&damaged), None);
            }
        }
    }
}
