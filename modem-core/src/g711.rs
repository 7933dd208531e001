//! ITU-T G.711 companding between 16-bit samples and the bytes sent on the wire.

const SIGN: u8 = 0x80;
/// A-law inverts every other bit on the wire.
const ALAW_TOGGLE: u8 = 0x55;
/// Moves the µ-law segments' edges onto powers of two.
const ULAW_BIAS: i16 = 132;

/// The sign bit and the magnitude. One's complement keeps the two halves of the scale symmetric.
fn split(sample: i16) -> (u8, i16) {
    if sample < 0 { (0, !sample) } else { (SIGN, sample) }
}

fn signed(byte: u8, magnitude: i16) -> i16 {
    if byte & SIGN == 0 { -magnitude } else { magnitude }
}

fn segment(magnitude: i16) -> u8 {
    (magnitude | 0xFF).ilog2() as u8 - 7
}

/// The A-law byte for a sample.
pub fn encode_alaw(sample: i16) -> u8 {
    let (sign, magnitude) = split(sample);
    let segment = segment(magnitude);
    let step = (magnitude >> (segment.max(1) + 3)) as u8 & 15;
    (sign | segment << 4 | step) ^ ALAW_TOGGLE
}

/// The sample for an A-law byte.
pub fn decode_alaw(byte: u8) -> i16 {
    let code = byte ^ ALAW_TOGGLE;
    let middle = i16::from(code & 15) << 4 | 8;
    match code >> 4 & 7 {
        0 => signed(byte, middle),
        segment => signed(byte, (middle + 256) << (segment - 1)),
    }
}

/// The µ-law byte for a sample.
pub fn encode_ulaw(sample: i16) -> u8 {
    let (sign, magnitude) = split(sample);
    let biased = magnitude.saturating_add(ULAW_BIAS);
    let segment = segment(biased);
    let step = (biased >> (segment + 3)) as u8 & 15;
    sign | (segment << 4 | step) ^ !SIGN
}

/// The sample for a µ-law byte.
pub fn decode_ulaw(byte: u8) -> i16 {
    let code = !byte;
    let biased = ((i16::from(code & 15) << 3) + ULAW_BIAS) << (code >> 4 & 7);
    signed(byte, biased - ULAW_BIAS)
}
