//! Messages, and the SMS user data that carries each segment of one.

use super::Error;
use arrayvec::ArrayVec;
use modem_core::crc28;

/// What one SMS carries: 140 octets, less 8 of header and 4 of CRC.
pub const SEGMENT_BYTES: usize = 128;
const MAX_SEGMENTS: usize = 8;
/// What one message carries.
pub const MAX_DATA_BYTES: usize = MAX_SEGMENTS * SEGMENT_BYTES;
/// The user data header's length, then the element for concatenation with a 16-bit reference.
const CONCATENATION: [u8; 3] = [6, 0x08, 4];
const LAYOUT: u8 = 1;

/// The user data of one SMS.
pub type UserData = ArrayVec<u8, 140>;

/// What a message says. Each may be sent at any time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// From the vehicle, unasked: the data is an MSD.
    Push = 1,
    /// From the call centre: send a fresh MSD.
    Pull = 2,
    /// From the vehicle, in answer to a pull: the data is an MSD.
    Msd = 3,
    /// From the call centre: the MSD is being acted on.
    Ack = 4,
    /// From the call centre: end the call.
    ClearDown = 5,
}

impl TryFrom<u8> for Kind {
    type Error = Error;

    fn try_from(number: u8) -> Result<Self, Error> {
        let kinds = [Self::Push, Self::Pull, Self::Msd, Self::Ack, Self::ClearDown];
        kinds.into_iter().find(|&kind| kind as u8 == number).ok_or(Error::Unsupported)
    }
}

/// A whole message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    kind: Kind,
    reference: u16,
    data: &'a [u8],
}

impl<'a> Message<'a> {
    /// The `reference` must differ from that of the sender's last message.
    pub fn new(kind: Kind, reference: u16, data: &'a [u8]) -> Result<Self, Error> {
        if data.len() > MAX_DATA_BYTES { Err(Error::TooLong) } else { Ok(Self { kind, reference, data }) }
    }

    /// What it says.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The sender's number for it.
    pub fn reference(&self) -> u16 {
        self.reference
    }

    /// What it carries.
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// The user data of each SMS that it takes: one, or more beyond 128 bytes.
    pub fn segments(self) -> impl Iterator<Item = UserData> {
        let [high, low] = self.reference.to_be_bytes();
        let count = self.data.len().div_ceil(SEGMENT_BYTES).max(1);
        (0..count).map(move |index| {
            let header = CONCATENATION.into_iter().chain([
                high,
                low,
                count as u8,
                index as u8 + 1,
                LAYOUT << 4 | self.kind as u8,
            ]);
            let data = self.data.iter().copied().skip(index * SEGMENT_BYTES).take(SEGMENT_BYTES);
            // All of it fits. Unlike `extend`, `try_push` holds no panic.
            let mut segment = UserData::new();
            header.chain(data).for_each(|byte| _ = segment.try_push(byte));
            _ = segment.try_extend_from_slice(&crc28(&segment).to_be_bytes());
            segment
        })
    }
}

/// Puts one sender's segments together, in any order. A new message displaces an unfinished one.
#[derive(Clone, Debug)]
pub struct Assembler {
    /// The kind, the reference and the number of segments.
    current: Option<(Kind, u16, u8)>,
    /// A bit for each segment that has arrived.
    arrived: u8,
    length: usize,
    data: [u8; MAX_DATA_BYTES],
}

impl Assembler {
    /// With nothing begun.
    pub const EMPTY: Self = Self { current: None, arrived: 0, length: 0, data: [0; MAX_DATA_BYTES] };

    /// Takes one SMS's user data, and gives the message that it completes. A repeated segment of
    /// the latest message completes nothing.
    pub fn push(&mut self, user_data: &[u8]) -> Result<Option<Message<'_>>, Error> {
        let (covered, crc) = user_data.split_last_chunk().ok_or(Error::Truncated)?;
        let rest = covered.strip_prefix(&CONCATENATION).ok_or(Error::NotEsms)?;
        let &[high, low, count, number, kind, ref data @ ..] = rest else { return Err(Error::Truncated) };
        if crc28(covered) != u32::from_be_bytes(*crc) {
            return Err(Error::Crc);
        }
        let kind = if kind >> 4 == LAYOUT { Kind::try_from(kind & 0xF) } else { Err(Error::Unsupported) }?;
        if usize::from(count) > MAX_SEGMENTS {
            return Err(Error::TooLong);
        }
        if !(1..=count).contains(&number)
            || data.len() > SEGMENT_BYTES
            || (number < count && data.len() < SEGMENT_BYTES)
        {
            return Err(Error::Segment);
        }

        let reference = u16::from_be_bytes([high, low]);
        let at = usize::from(number - 1) * SEGMENT_BYTES;
        let bit = 1 << (number - 1);
        if self.current.replace((kind, reference, count)) != Some((kind, reference, count)) {
            self.arrived = 0;
        }
        if self.arrived & bit != 0 {
            return Ok(None);
        }
        self.arrived |= bit;
        self.data.iter_mut().skip(at).zip(data).for_each(|(place, &byte)| *place = byte);
        if number == count {
            self.length = at + data.len();
        }
        let data = self.data.get(..self.length).filter(|_| self.arrived.count_ones() == count.into());
        Ok(data.map(|data| Message { kind, reference, data }))
    }
}
