//! The RTP packet format.

/// Bytes in a header with no CSRC and no extension.
pub const HEADER_BYTES: usize = 12;

const VERSION: u8 = 2;
const PADDING: u8 = 0x20;
const EXTENSION: u8 = 0x10;
const MARKER: u8 = 0x80;

/// The fixed part of an RTP header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// Set on the first packet after a silence.
    pub marker: bool,
    /// 0 to 127.
    pub payload_type: u8,
    /// Counts packets.
    pub sequence: u16,
    /// The time of the first sample, in ticks of the payload's clock.
    pub timestamp: u32,
    /// Names the sender.
    pub ssrc: u32,
}

impl Header {
    /// The bytes to send before the payload.
    pub fn to_bytes(self) -> [u8; HEADER_BYTES] {
        let kind = self.payload_type & !MARKER | if self.marker { MARKER } else { 0 };
        let [n0, n1] = self.sequence.to_be_bytes();
        let [t0, t1, t2, t3] = self.timestamp.to_be_bytes();
        let [s0, s1, s2, s3] = self.ssrc.to_be_bytes();
        [VERSION << 6, kind, n0, n1, t0, t1, t2, t3, s0, s1, s2, s3]
    }
}

/// A received RTP packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet<'a> {
    /// Its fixed header.
    pub header: Header,
    /// Without CSRCs, extension and padding.
    pub payload: &'a [u8],
}

impl<'a> Packet<'a> {
    /// Gives `None` for a datagram that is not well-formed RTP, and for RTCP.
    pub fn parse(datagram: &'a [u8]) -> Option<Self> {
        let (&[flags, kind, n0, n1, t0, t1, t2, t3, s0, s1, s2, s3], rest) = datagram.split_first_chunk()?;
        // RTCP may share the port, and has its packet type in the second byte.
        if flags >> 6 != VERSION || matches!(kind, 192..=223) {
            return None;
        }
        let mut payload = rest.get(4 * usize::from(flags & 15)..)?;
        if flags & EXTENSION != 0 {
            let (&[_, _, high, low], rest) = payload.split_first_chunk()?;
            payload = rest.get(4 * usize::from(u16::from_be_bytes([high, low]))..)?;
        }
        if flags & PADDING != 0 {
            let padding = payload.last().filter(|&&count| count > 0)?;
            payload = payload.get(..payload.len().checked_sub(usize::from(*padding))?)?;
        }
        let header = Header {
            marker: kind & MARKER != 0,
            payload_type: kind & !MARKER,
            sequence: u16::from_be_bytes([n0, n1]),
            timestamp: u32::from_be_bytes([t0, t1, t2, t3]),
            ssrc: u32::from_be_bytes([s0, s1, s2, s3]),
        };
        Some(Self { header, payload })
    }
}
