//! What programs do to bytes that they take for text or for signed numbers.

use super::locate::is_whole;
use std::fmt;

/// What Windows-1252 has at 80 to 9F. Its five gaps are as in Latin-1.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";
/// The FF bytes that go before a negative byte in a number of 64, 32 and 16 bits.
const EXTENSIONS: [usize; 3] = [7, 3, 1];
/// Fewer changed bytes may be chance, unless undoing them gives a whole MSD.
const LEAST_CHANGED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    SignExtended,
    Utf8,
    /// Read as UTF-8 and written again, with U+FFFD for what was none.
    Replaced,
}

impl Kind {
    /// The warning on an MSD that was repaired.
    pub fn undone(self) -> String {
        format!("{self}; that was undone")
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::SignExtended => "the bytes from 80 up were sign-extended, as C5 to FFFFFFC5 or -59",
            Self::Utf8 => "the bytes were taken for text and converted to UTF-8, as C5 to C3 85",
            Self::Replaced => {
                "the bytes were taken for UTF-8 text, and some were replaced by U+FFFD (EF BF BD) and are lost"
            }
        })
    }
}

pub struct Damage {
    pub kind: Kind,
    /// The bytes as they were, if there is just one way back and it gives a whole MSD.
    pub original: Option<Vec<u8>>,
}

impl Damage {
    /// What was done to an MSD, if the bytes are no whole one and show it.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        if !matches!(bytes, [1..=3, ..]) || is_whole(bytes) {
            return None;
        }
        converted(bytes).or_else(|| EXTENSIONS.iter().find_map(|&count| sign_extended(bytes, count)))
    }

    fn judge(kind: Kind, changed: usize, original: Option<Vec<u8>>) -> Option<Self> {
        let original = original.filter(|original| is_whole(original));
        (original.is_some() || changed >= LEAST_CHANGED).then_some(Self { kind, original })
    }
}

fn converted(bytes: &[u8]) -> Option<Damage> {
    let text = match str::from_utf8(bytes) {
        Ok(text) => text,
        // A limit on the length may have cut the last character.
        Err(error) if error.error_len().is_none() => str::from_utf8(&bytes[..error.valid_up_to()]).ok()?,
        Err(_) => return None,
    };
    if text.contains(char::REPLACEMENT_CHARACTER) {
        return Some(Damage { kind: Kind::Replaced, original: None });
    }
    let byte = |c: char| {
        u8::try_from(c)
            .ok()
            .or_else(|| (0x80..).zip(WINDOWS_1252.chars()).find(|it| it.1 == c).map(|it| it.0))
    };
    // Some converters write `?` for the gaps of Windows-1252. One that has kept a control character does not.
    let is_exact = !text.contains('?') || text.contains(|c| ('\u{80}'..='\u{9F}').contains(&c));
    let original = text.chars().map(byte).collect::<Option<_>>().filter(|_| is_exact);
    Damage::judge(Kind::Utf8, text.chars().filter(|c| !c.is_ascii()).count(), original)
}

fn sign_extended(mut bytes: &[u8], count: usize) -> Option<Damage> {
    let mut original = Vec::new();
    while let [first, ..] = bytes {
        let (extension, rest) = bytes.split_at(if first.is_ascii() { 0 } else { count.min(bytes.len()) });
        if extension.iter().any(|&byte| byte != 0xFF) {
            return None;
        }
        let [byte, rest @ ..] = rest else { break };
        if byte.is_ascii() != first.is_ascii() {
            return None;
        }
        original.push(*byte);
        bytes = rest;
    }
    let changed = original.iter().filter(|byte| (0x80..0xFF).contains(*byte)).count();
    Damage::judge(Kind::SignExtended, changed, Some(original))
}
