//! Text and MSDs as people supply them.

use anyhow::{Context, Result, bail, ensure};
use modem_core::MSD_BYTES;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Far more than any way of writing 140 bytes.
pub const MSD_FILE_BYTES: u64 = 64 * 1024;

#[derive(clap::ValueEnum, serde::Serialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
pub enum Timing {
    /// The standard's decoding points and message counts
    Standard,
    /// Decode as soon as there is enough, and act on fewer but surer messages
    Eager,
}

impl From<Timing> for modem_core::Timing {
    fn from(timing: Timing) -> Self {
        match timing {
            Timing::Standard => Self::Standard,
            Timing::Eager => Self::Eager,
        }
    }
}

/// Reads a file, or standard input for `-`, refusing one of more than `limit` bytes.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let source: io::Result<Box<dyn Read>> = if path == Path::new("-") {
        Ok(Box::new(io::stdin()))
    } else {
        File::open(path).map(|file| Box::new(file) as _)
    };
    source
        .and_then(|source| source.take(limit + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(bytes.len() as u64 <= limit, "{} is larger than the limit of {limit} bytes", path.display());
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Other bytes become U+FFFD.
pub fn text(bytes: &[u8]) -> String {
    let pairs = bytes.as_chunks::<2>().0;
    // Without a mark, UTF-16 shows by the zero half of nearly every character.
    let mostly_zero = |half: usize| {
        let is_ascii = |pair: &&[u8; 2]| pair[half] == 0 && pair[1 - half] != 0;
        2 * pairs.iter().filter(is_ascii).count() > pairs.len()
    };
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(u16::from_be_bytes),
        _ if mostly_zero(1) => utf16(u16::from_le_bytes),
        _ if mostly_zero(0) => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // Old DOS tools end a file with Ctrl-Z.
    text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}').to_owned()
}

/// Reads hex in either case, with any spaces, colons, commas, dashes, quotes, braces and `0x`.
pub fn hex(text: &str) -> Result<Vec<u8>> {
    let is_separator = |c: char| c.is_whitespace() || ":,;-\"'{}[]\u{FEFF}\u{200B}".contains(c);
    let mut digits = Vec::new();
    for group in text.split(is_separator).filter(|group| !group.is_empty()) {
        let group = group.replace("0X", "0x");
        let prefixed = group.starts_with("0x");
        let parts = if prefixed { group[2..].split("0x").collect() } else { vec![group.as_str()] };
        for part in parts {
            ensure!(!part.is_empty(), "no digits follow 0x");
            if prefixed && part.len() == 1 {
                digits.push(0);
            }
            for c in part.chars() {
                let place = digits.len() / 2 + 1;
                digits.push(
                    c.to_digit(16).with_context(|| format!("{c:?} in byte {place} is not a hex digit"))?
                        as u8,
                );
            }
        }
        // A line may be wrapped anywhere, but "3 24 A" would silently shift every later digit.
        ensure!(
            group.len() > 1 || digits.len() % 2 == 0,
            "{group:?} is half a byte: write two digits for each"
        );
    }
    let (pairs, []) = digits.as_chunks::<2>() else {
        bail!("{} hex digits are an odd number: each byte takes two", digits.len());
    };
    Ok(pairs.iter().map(|[high, low]| high << 4 | low).collect())
}

/// The bytes of an MSD given as hex, or as a file of hex or of the bytes themselves.
pub fn msd(argument: &str) -> Result<Vec<u8>> {
    let path = Path::new(argument);
    let msd = if argument == "-" || path.exists() {
        let bytes = read(path, MSD_FILE_BYTES)?;
        let text = text(&bytes);
        // An MSD begins with its version, a small number that no text has.
        let is_binary = text.chars().any(|c| c.is_control() && !c.is_whitespace());
        if is_binary { bytes } else { hex(&text).with_context(|| format!("{argument} does not hold hex"))? }
    } else {
        hex(argument).with_context(|| format!("{argument:?} is neither a file nor hex"))?
    };
    ensure!(!msd.is_empty(), "the MSD is empty");
    ensure!(msd.len() <= MSD_BYTES, modem_proto::Error::MsdTooLong(msd.len()));
    Ok(msd)
}

/// [`msd`], padded with zeros as the modem sends it.
pub fn padded_msd(argument: &str) -> Result<modem_core::Msd> {
    Ok(modem_core::pad_msd(&msd(argument)?).expect("its length has been checked"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hex_is_read_as_people_paste_it() {
        for form in [
            "0324a0",
            "03 24 A0\r\n",
            "03:24:a0",
            "0x0324A0",
            "{0x3, 0X24, 0xa0}",
            "032\n4A0",
            "\u{FEFF}03-24-A0",
            "0x030x240xA0",
        ] {
            assert_eq!(hex(form).unwrap(), [0x03, 0x24, 0xA0], "{form:?}");
        }
    }

    #[test]
    fn bad_hex_names_its_fault() {
        for (form, cause) in
            [("032", "odd"), ("03G4", "'G' in byte 2"), ("3 24 A", "half a byte"), ("0x", "no digits")]
        {
            assert!(hex(form).unwrap_err().to_string().contains(cause), "{form}");
        }
    }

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
            assert_eq!(text(bytes), "03", "{bytes:?}");
        }
    }
}
