//! Tells text from bare audio.
//!
//! That every byte is printable shows nothing: so is quiet G.711 on one side of zero, and quiet 16-bit audio with an
//! offset reads as UTF-16. Text also has spaces, digits or line ends, where audio would have their neighbours too.

use std::collections::HashSet;

/// A tone repeats so few values that it can be valid UTF-8 by chance.
const TONE_VALUES: usize = 8;
/// In G.711 the bytes below this, with their digits, spaces and line ends, are loud and negative.
const FIRST_QUIET: u8 = 0x40;

/// The text that a file begins with, if it is text.
pub fn decode(head: &[u8]) -> Option<String> {
    let text = wide(head).or_else(|| is_narrow(head).then(|| String::from_utf8_lossy(head).into_owned()))?;
    Some(text.trim_start_matches('\u{FEFF}').into())
}

fn is_odd(c: char) -> bool {
    c.is_ascii_control() && !c.is_ascii_whitespace() && !matches!(c, '\x1A' | '\x1B')
}

/// UTF-8, or ASCII with some letters of a code page.
pub fn is_narrow(head: &[u8]) -> bool {
    let count = |is_counted: fn(u8) -> bool| head.iter().filter(|&&byte| is_counted(byte)).count();
    if head.is_empty() || count(|byte| is_odd(byte.into())) > head.len() / 32 {
        return false;
    }
    // Sound swings both ways, so its loud negative samples come with positive ones, which are no ASCII.
    let loud = count(|byte| byte < FIRST_QUIET);
    let positive = count(|byte| !byte.is_ascii());
    let is_mostly_ascii = loud > head.len() / 64 && 2 * positive <= loud;
    let is_other_script = utf8(head)
        .is_some_and(|text| !text.is_ascii() && head.iter().collect::<HashSet<_>>().len() > TONE_VALUES);
    is_mostly_ascii || is_other_script
}

/// The bytes as UTF-8, of which the last character may be cut.
pub fn utf8(bytes: &[u8]) -> Option<&str> {
    match str::from_utf8(bytes) {
        Ok(text) => Some(text),
        Err(error) if error.error_len().is_none() => str::from_utf8(&bytes[..error.valid_up_to()]).ok(),
        Err(_) => None,
    }
}

/// The text, if it is in UTF-16 or UTF-32.
pub fn wide(bytes: &[u8]) -> Option<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let chars = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
        chars.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>()
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        bytes.as_chunks().0.iter().map(|&bytes| char::from_u32(unit(bytes))).collect::<Option<String>>()
    };
    let forms = [u32::from_le_bytes, u32::from_be_bytes].into_iter().filter_map(utf32);
    forms.chain([u16::from_le_bytes, u16::from_be_bytes].into_iter().map(utf16)).find(|text| is_wide(text))
}

fn is_wide(text: &str) -> bool {
    let count = |is_counted: fn(char) -> bool| text.chars().filter(|&c| is_counted(c)).count();
    let length = count(|_| true);
    let odd = count(is_odd);
    let blank = count(|c| c == ' ' || c == '\n');
    // A mark alone is not enough: it is also the sample -2, and µ-law's silence.
    let is_marked_ascii =
        text.strip_prefix('\u{FEFF}').is_some_and(|rest| !rest.is_empty() && rest.is_ascii());
    let has_words =
        blank > length / 128 + odd && count(|c| c.is_ascii_graphic() || c.is_alphabetic()) > blank;
    // Negative 16-bit samples, unless they are very loud.
    let negative = count(|c| ('\u{E000}'..='\u{FFFF}').contains(&c) && c != '\u{FEFF}');
    (is_marked_ascii || has_words) && odd <= length / 32 && negative <= length / 10
}

#[cfg(test)]
mod tests {
    use super::*;
    use modem_core::g711;

    #[test]
    fn text_is_told_in_every_form() {
        let lines = [
            "0324101A0410\n",
            "Grüße aus Innsbruck\r\n",
            "Авария на дороге\n",
            "高速道路で事故が起きました。\n",
        ];
        for line in lines {
            for text in [line.into(), line.repeat(300), format!("\u{FEFF}{line}")] {
                let forms: [Vec<u8>; 5] = [
                    text.bytes().collect(),
                    text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                    text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                    text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                    text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
                ];
                for (form, bytes) in forms.iter().enumerate() {
                    let decoded = decode(&bytes[..bytes.len().min(4096)]);
                    assert!(
                        decoded.is_some_and(|decoded| decoded.starts_with(line)),
                        "{line} in form {form}"
                    );
                }
            }
        }
        assert!(decode(b"Gr\xFC\xDFe aus Innsbruck, 1. M\xE4rz\n").is_some());
    }

    #[test]
    fn silence_noise_and_tones_are_never_text() {
        let mut state = 1u32;
        let mut uniform = || {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            f64::from(state >> 8) / f64::from(1 << 23) - 1.0
        };
        for offset in [-300, -80, -20, -8, -2, -1, 0, 8, 10, 32, 40, 48, 80, 300] {
            for level in [0.0, 1.0, 3.0, 10.0, 30.0, 100.0, 1000.0, 4000.0, 7000.0, 30_000.0] {
                for hz in [None, Some(50.0), Some(400.0), Some(1000.0), Some(2000.0)] {
                    let phase = 3.0 * uniform();
                    let mut wave = |n: i32| match hz {
                        Some(hz) => (phase + std::f64::consts::TAU * hz * f64::from(n) / 8000.0).sin(),
                        None => (uniform() + uniform() + uniform()) / 3.0,
                    };
                    let samples: Vec<i16> = (0..4096).map(|n| offset + (level * wave(n)) as i16).collect();
                    let samples = || samples.iter().copied();
                    let forms: [Vec<u8>; 5] = [
                        samples().map(g711::encode_alaw).collect(),
                        samples().map(g711::encode_ulaw).collect(),
                        samples().flat_map(i16::to_le_bytes).collect(),
                        samples().flat_map(i16::to_be_bytes).collect(),
                        samples().map(|sample| (sample >> 8) as u8 ^ 0x80).collect(),
                    ];
                    for (form, bytes) in forms.iter().enumerate() {
                        assert!(decode(&bytes[..4096]).is_none(), "{offset} {level} {hz:?} in form {form}");
                    }
                }
            }
        }
    }
}
