//! The two kinds of AMR frame (RFC 4867), as files and RTP both carry them.

use crate::codec::amr::Decoder;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Band {
    Narrow,
    Wide,
}

impl Band {
    pub fn name(self) -> &'static str {
        match self {
            Self::Narrow => "AMR",
            Self::Wide => "AMR-WB",
        }
    }

    /// The bits that follow this header byte of the storage format, unless its frame type is reserved.
    pub fn frame_bits(self, header: u8) -> Option<usize> {
        match (self, usize::from(header >> 3 & 15)) {
            (_, 15) | (Self::Wide, 14) => Some(0),
            (Self::Narrow, kind) => [95, 103, 118, 134, 148, 159, 204, 244, 39].get(kind).copied(),
            (Self::Wide, kind) => [132, 177, 253, 285, 317, 365, 397, 461, 477, 40].get(kind).copied(),
        }
    }

    pub fn decoder(self) -> Result<Decoder, crate::codec::Error> {
        match self {
            Self::Narrow => Decoder::narrowband(),
            Self::Wide => Decoder::wideband(),
        }
    }
}
