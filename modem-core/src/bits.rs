//! Bit strings packed highest bit first. Places past the end read as zero and ignore writes.

pub(crate) fn get(bytes: &[u8], at: usize) -> u8 {
    bytes.get(at / 8).map_or(0, |byte| byte >> (7 - at % 8) & 1)
}

/// Sets a bit that is still zero.
pub(crate) fn put(bytes: &mut [u8], at: usize, bit: u8) {
    if let Some(byte) = bytes.get_mut(at / 8) {
        *byte |= bit << (7 - at % 8);
    }
}
