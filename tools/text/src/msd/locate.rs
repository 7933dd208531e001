//! Where in some bytes the MSDs lie.

use modem_msd::decode;
use std::ops::Range;

/// The subrecord of EGTS that holds an MSD (GOST 33465), after its length and a byte for the format.
const EGTS_RAW_MSD: u8 = 40;

/// Whether bytes are what a modem or a buffer fills up with.
pub fn is_padding(bytes: &[u8]) -> bool {
    [0x00, 0xFF].iter().any(|filler| bytes.iter().all(|byte| byte == filler))
}

/// An EGTS packet begins as an MSD of version 1 does, but states its own length.
pub fn is_egts(bytes: &[u8]) -> bool {
    let &[1, _, _, header @ (11 | 16), 0, low, high, ..] = bytes else { return false };
    usize::from(header) + usize::from(u16::from_le_bytes([low, high])) + 2 == bytes.len()
}

/// The place of each MSD in some bytes.
///
/// One is expected at the start, and after another and its padding. Elsewhere an MSD counts only if it has no fault
/// and states its length, as version 1 does not: other bytes pass for that too easily.
pub fn locate(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let is_egts = is_egts(bytes);
    let length_at = move |at: usize, is_expected: bool| {
        let decoded = decode(&bytes[at..]).ok()?;
        let is_sure = bytes[at] > 1 && decoded.warnings().next().is_none();
        let is_subrecord = is_egts && at >= 4 && bytes[at - 4] == EGTS_RAW_MSD;
        (is_sure || is_subrecord || is_expected && !is_egts).then_some(decoded.length)
    };
    let mut from = 0;
    std::iter::from_fn(move || {
        let padding =
            bytes[from..].iter().take_while(|&&byte| from > 0 && (byte == 0 || byte == 0xFF)).count();
        let found = |at, is_expected| Some(at..at + length_at(at, is_expected)?);
        let elsewhere = |within: Range<usize>| within.into_iter().find_map(|at| found(at, false));
        let place = match found(from + padding, true) {
            // What passes for version 1 may be the header of a packet with an MSD in it.
            Some(place) if bytes[place.start] == 1 => elsewhere(place.clone()).unwrap_or(place),
            Some(place) => place,
            None => elsewhere(from..bytes.len())?,
        };
        from = place.end;
        Some(place)
    })
}
