//! Undoes a Content-Transfer-Encoding (RFC 2045 6).
//!
//! A byte that does not belong is an error, and is not skipped: what is left might pass for an MSD.

use super::Error;
use super::header::base;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Base64,
    QuotedPrintable,
    /// No RFC has it, but it is how people and their tools write an MSD.
    Hex,
}

/// Takes the next byte of the result.
type Sink<'a> = &'a mut dyn FnMut(u8) -> Result<(), Error>;

impl Encoding {
    pub(super) const ALL: [Self; 3] = [Self::Base64, Self::QuotedPrintable, Self::Hex];

    /// `None` for `binary`, `8bit`, `7bit` and all that is unknown.
    pub(super) fn named(header: &str) -> Option<Self> {
        let names = [
            ("base64", Self::Base64),
            ("quoted-printable", Self::QuotedPrintable),
            ("hex", Self::Hex),
            ("base16", Self::Hex),
        ];
        names.iter().find(|(name, _)| base(header).eq_ignore_ascii_case(name)).map(|&(_, encoding)| encoding)
    }

    /// The result is never longer than the text.
    pub(super) fn decode<'b>(self, text: &[u8], buffer: &'b mut [u8]) -> Result<&'b [u8], Error> {
        let mut length = 0;
        let mut put = |byte| {
            *buffer.get_mut(length).ok_or(Error::Buffer)? = byte;
            length += 1;
            Ok(())
        };
        match self {
            Self::Base64 => base64(text, &mut put),
            Self::QuotedPrintable => quoted_printable(text, &mut put),
            Self::Hex => hex(text, &mut put),
        }?;
        buffer.get(..length).ok_or(Error::Buffer)
    }
}

fn unspaced(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter().copied().filter(|byte| !byte.is_ascii_whitespace())
}

/// With either alphabet of RFC 4648, and with or without padding.
fn base64(text: &[u8], put: Sink) -> Result<(), Error> {
    let mut bits = 0u32;
    let mut count = 0;
    let mut letters = unspaced(text);
    for letter in letters.by_ref().take_while(|&letter| letter != b'=') {
        let value = match letter {
            b'A'..=b'Z' => letter - b'A',
            b'a'..=b'z' => letter - b'a' + 26,
            b'0'..=b'9' => letter - b'0' + 52,
            b'+' | b'-' => 62,
            b'/' | b'_' => 63,
            _ => return Err(Error::Encoding),
        };
        bits = bits << 6 | u32::from(value);
        count += 6;
        if count >= 8 {
            count -= 8;
            put((bits >> count) as u8)?;
        }
    }
    // One letter alone holds no byte.
    if count < 6 && letters.all(|letter| letter == b'=') { Ok(()) } else { Err(Error::Encoding) }
}

fn hex_byte(high: u8, low: u8) -> Result<u8, Error> {
    let digit = |digit| char::from(digit).to_digit(16).ok_or(Error::Encoding);
    Ok((digit(high)? << 4 | digit(low)?) as u8)
}

fn hex(text: &[u8], put: Sink) -> Result<(), Error> {
    let text = text.trim_ascii_start();
    let mut digits = unspaced(text.strip_prefix(b"0x").unwrap_or(text));
    while let Some(high) = digits.next() {
        put(hex_byte(high, digits.next().ok_or(Error::Encoding)?)?)?;
    }
    Ok(())
}

fn quoted_printable(text: &[u8], put: Sink) -> Result<(), Error> {
    let mut rest = text.trim_ascii();
    loop {
        rest = match rest {
            [] | [b'='] => return Ok(()),
            [b'=', b'\r', b'\n', rest @ ..] | [b'=', b'\n', rest @ ..] => rest,
            [b'=', high, low, rest @ ..] => put(hex_byte(*high, *low)?).map(|()| rest)?,
            [byte @ (b' '..=b'<' | b'>'..=b'~' | b'\t' | b'\r' | b'\n'), rest @ ..] => {
                put(*byte).map(|()| rest)?
            }
            _ => return Err(Error::Encoding),
        };
    }
}
