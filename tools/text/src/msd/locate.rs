//! Where in some bytes the MSDs lie.

use modem_msd::{Error, MAX_BYTES, decode};
use std::ops::Range;

/// The subrecord of EGTS that holds an MSD (GOST 33465), after its length and a byte for the format.
const EGTS_RAW_MSD: u8 = 40;

/// Whether bytes are what a modem or a buffer fills up with.
pub fn is_padding(bytes: &[u8]) -> bool {
    [0x00, 0xFF].iter().any(|filler| bytes.iter().all(|byte| byte == filler))
}

/// Whether bytes are one or more MSDs with no fault, and else only padding.
pub fn is_whole(mut bytes: &[u8]) -> bool {
    while let Some(decoded) = decode(bytes).ok().filter(|decoded| decoded.warnings().next().is_none()) {
        let rest = &bytes[decoded.length..];
        if is_padding(rest) {
            return true;
        }
        bytes = &rest[rest.iter().take_while(|&&byte| byte == 0 || byte == 0xFF).count()..];
    }
    false
}

/// The length of the MSD that begins so. While that is more than there is, it may yet grow.
pub fn length_so_far(beginning: &[u8]) -> Result<usize, Error> {
    // The version and the length take up to three bytes.
    if matches!(beginning, [1..=3] | [1..=3, _]) {
        return Ok(MAX_BYTES);
    }
    let mut filled = [0; MAX_BYTES];
    let known = beginning.len().min(MAX_BYTES);
    filled[..known].copy_from_slice(&beginning[..known]);
    decode(&filled).map(|decoded| decoded.length)
}

/// Where an EGTS packet lies, alone or in an SMS. It begins as an MSD of version 1 does, but states its own length.
pub fn egts_packet(bytes: &[u8]) -> Option<Range<usize>> {
    (0..bytes.len()).find_map(|at| {
        let &[1, _, _, header @ (11 | 16), 0, low, high, ..] = &bytes[at..] else { return None };
        let end = at + usize::from(header) + usize::from(u16::from_le_bytes([low, high])) + 2;
        (end == bytes.len()).then_some(at..end)
    })
}

/// Whether an EGTS subrecord has just this MSD in it, and any padding.
pub fn is_egts_subrecord(bytes: &[u8], place: &Range<usize>) -> bool {
    let &[.., EGTS_RAW_MSD, low, high, _] = &bytes[..place.start] else { return false };
    let end = place.start - 1 + usize::from(u16::from_le_bytes([low, high]));
    bytes.get(place.end..end).is_some_and(is_padding)
}

/// The place of each MSD in some bytes.
///
/// One is expected at the start, and after another and its padding. Elsewhere an MSD counts only if it has no fault
/// and states its length, as version 1 does not: other bytes pass for that too easily.
pub fn locate(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let is_egts = !is_whole(bytes) && egts_packet(bytes).is_some();
    let found = move |at: usize, is_expected: bool| {
        let decoded = decode(&bytes[at..]).ok()?;
        let place = at..at + decoded.length;
        let is_sure = bytes[at] > 1 && decoded.warnings().next().is_none();
        (is_sure || if is_egts { is_egts_subrecord(bytes, &place) } else { is_expected }).then_some(place)
    };
    let mut from = 0;
    std::iter::from_fn(move || {
        let padding =
            bytes[from..].iter().take_while(|&&byte| from > 0 && (byte == 0 || byte == 0xFF)).count();
        let place =
            found(from + padding, true).or_else(|| (from..bytes.len()).find_map(|at| found(at, false)))?;
        from = place.end;
        Some(place)
    })
}

/// Where another MSD, with a length and no fault, begins inside this one and ends after it.
pub fn rival(bytes: &[u8], place: &Range<usize>) -> Option<usize> {
    (place.start + 1..place.end).find(|&at| {
        bytes[at] > 1
            && decode(&bytes[at..])
                .is_ok_and(|other| other.warnings().next().is_none() && at + other.length > place.end)
    })
}
