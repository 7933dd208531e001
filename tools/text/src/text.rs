//! Text on its way in from a file, and out to a page.

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Other bytes become U+FFFD.
pub fn decode_text(bytes: &[u8]) -> String {
    let pairs = bytes.as_chunks::<2>().0;
    // Without a mark, UTF-16 shows by the zero half of nearly every character.
    let mostly_zero = |half: usize| {
        let is_ascii = |pair: &&[u8; 2]| pair[half] == 0 && pair[1 - half] != 0;
        2 * pairs.iter().filter(is_ascii).count() > pairs.len()
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ if mostly_zero(1) => decode_utf16(bytes, u16::from_le_bytes),
        _ if mostly_zero(0) => decode_utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // Old DOS tools end a file with Ctrl-Z.
    text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}').to_owned()
}

/// Decodes UTF-16 in the byte order of `unit`. A lone surrogate becomes U+FFFD.
pub fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
}

/// Makes text safe inside an element or a quoted attribute of HTML or SVG.
pub fn markup(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_read_in_any_unicode_form() {
        for bytes in [
            &b"\xEF\xBB\xBF03"[..],
            b"\xFF\xFE0\x003\0",
            b"\xFE\xFF\x000\x003",
            b"0\x003\0",
            b"\x000\x003",
            b"03\x1A",
        ] {
            assert_eq!(decode_text(bytes), "03", "{bytes:?}");
        }
    }
}
