//! Bytes as hex.

use anyhow::{Context, Result, bail, ensure};

/// In upper case, with no separators.
pub fn encode(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// Reads hex in either case, with any spaces, colons, commas, dashes, quotes, braces and `0x`.
pub fn decode(text: &str) -> Result<Vec<u8>> {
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
            assert_eq!(decode(form).unwrap(), [0x03, 0x24, 0xA0], "{form:?}");
        }
    }

    #[test]
    fn bad_hex_names_its_fault() {
        for (form, cause) in
            [("032", "odd"), ("03G4", "'G' in byte 2"), ("3 24 A", "half a byte"), ("0x", "no digits")]
        {
            assert!(decode(form).unwrap_err().to_string().contains(cause), "{form}");
        }
    }
}
