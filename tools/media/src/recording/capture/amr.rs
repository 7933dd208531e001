//! The two RTP packings of AMR and AMR-WB (RFC 4867).

use crate::recording::band::Band;

/// The bit of a frame's header byte that says it is undamaged.
const GOOD: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packing {
    BandwidthEfficient,
    OctetAligned,
}

/// A payload's frames in the storage format, if its length is just what its table of contents says.
pub fn frames(band: Band, packing: Packing, payload: &[u8]) -> Option<Vec<Vec<u8>>> {
    let field = |bits: usize| if packing == Packing::OctetAligned { bits.next_multiple_of(8) } else { bits };
    // Up to 8 bits from any position, at the top of a byte.
    let bits = |at: usize, count: usize| {
        let pair = [*payload.get(at / 8)?, payload.get(at / 8 + 1).copied().unwrap_or(0)];
        Some((u16::from_be_bytes(pair) << (at % 8) & !(0xFFFF >> count.min(8))).to_be_bytes()[0])
    };
    // The mode request comes first.
    let mut at = field(4);
    let mut frames = Vec::new();
    loop {
        let entry = bits(at, 6)?;
        at += field(6);
        frames.push(vec![entry & 0x7F]);
        if entry & 0x80 == 0 {
            break;
        }
    }
    for frame in &mut frames {
        let length = band.frame_bits(frame[0])?;
        for done in (0..length).step_by(8) {
            frame.push(bits(at + done, length - done)?);
        }
        at += field(length);
    }
    (at.div_ceil(8) == payload.len()).then_some(frames)
}

/// Whether a payload shows this packing. Octet-aligned 4.75 kbit/s also fits the other, but as a damaged frame.
pub fn fits(band: Band, packing: Packing, payload: &[u8]) -> bool {
    let is_audio = |frame: &Vec<u8>| frame.len() > 1 && frame[0] & GOOD != 0;
    frames(band, packing, payload).is_some_and(|frames| frames.iter().any(is_audio))
}
