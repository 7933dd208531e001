//! Control messages.

use core::fmt;

/// Hex digits in a code word.
pub(crate) const WORD_DIGITS: usize = 15;

/// A control word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// Asks for the MSD.
    Start,
    /// Asks for more redundancy.
    Nack,
    /// Reports a good CRC.
    Ack,
    /// The push request, which asks for START. On the downlink, TS 26.267 6.1.1 keeps it for the higher-layer ACK.
    Send,
}

impl Word {
    /// The words in the order of their numbers.
    pub const ALL: [Self; 4] = [Self::Start, Self::Nack, Self::Ack, Self::Send];

    /// The word whose number is the low two bits of `bits`.
    pub(crate) const fn from_bits(bits: u8) -> Self {
        Self::ALL[bits as usize % 4]
    }

    /// The 15 digits of the 60-bit code word, in the order sent.
    pub(crate) fn digits(self) -> impl Iterator<Item = u8> {
        (0..WORD_DIGITS).map(move |index| self.digit(index))
    }

    pub(crate) const fn digit(self, index: usize) -> u8 {
        let code: u64 = match self {
            Self::Start => 0xA72_F298_41FA_B376,
            Self::Nack => 0x4C4_1FD6_6ED2_7179,
            Self::Ack => 0x97A_8C41_FAB3_7693,
            Self::Send => 0xDBE_9397_9461_07EA,
        };
        (code >> (4 * (WORD_DIGITS - 1 - index))) as u8 & 0xF
    }
}

/// A 400 ms control message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    /// A link-layer message.
    Link(Word),
    /// A higher-layer ACK. Only the low four bits are sent.
    Hlack(u8),
}

impl Message {
    /// The higher-layer ACK that is sent as these two words.
    pub(crate) const fn hlack_of(high: Word, low: Word) -> Self {
        Self::Hlack((high as u8) << 2 | low as u8)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Link(Word::Start) => f.write_str("START"),
            Self::Link(Word::Nack) => f.write_str("NACK"),
            Self::Link(Word::Ack) => f.write_str("ACK"),
            Self::Link(Word::Send) => f.write_str("SEND"),
            Self::Hlack(bits) => write!(f, "HLACK {}", bits & 0xF),
        }
    }
}
