//! Knows TLS and DTLS by the header of a record, on any port.

use super::tunnels::word;

/// The longest record (RFC 5246 6.2.3).
const MAX_RECORD_BYTES: u16 = (1 << 14) + 2048;
const DTLS_HEADER_BYTES: usize = 13;

/// A content type, a version and a length (RFC 8446 5.1).
pub fn begins_record(segment: &[u8]) -> bool {
    matches!(segment, [20..=23, 3, 0..=4, ..]) && matches!(word(segment, 3), Some(1..=MAX_RECORD_BYTES))
}

/// An epoch and a sequence number come before the length (RFC 6347 4.1).
pub fn is_dtls(datagram: &[u8]) -> bool {
    matches!(datagram, [20..=25, 0xFE, 0xFC..=0xFF, ..])
        && word(datagram, 11).is_some_and(|length| DTLS_HEADER_BYTES + usize::from(length) <= datagram.len())
}
