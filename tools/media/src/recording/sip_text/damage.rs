//! What saving as text does to an MSD. In SIP an MSD has no checksum, and a changed byte may be another position.

use crate::recording::made_capture::MAX_PAYLOAD_BYTES;
use crate::recording::text;
use crate::sip::Head;
use modem_core::MSD_BYTES;
use modem_ip::ims::Incoming;
use std::fmt;

/// The latitude and the longitude lie within these bytes, whatever the version and the propulsion (EN 15722).
const POSITION: std::ops::Range<usize> = 20..32;

/// Why a message is not read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Damage {
    Dots,
    ReplacementCharacters,
    Utf8,
    LineEnds,
    Spaces,
    Short,
    Length,
    NoLength,
    Head,
    Layout,
    TooLong,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Dots => "the MSD's bytes have been replaced by dots or other characters",
            Self::ReplacementCharacters => {
                "bytes of the MSD have been replaced by U+FFFD, as if it were UTF-8"
            }
            Self::Utf8 => "the MSD's bytes have been converted to UTF-8",
            Self::LineEnds => "the MSD holds a line end, and line ends may have been changed in saving",
            Self::Spaces => "the MSD has spaces and no zero, as when an editor has saved its zeros as spaces",
            Self::Short => "the MSD is shorter than it says",
            Self::Length => "the body does not fit its Content-Length, so bytes were lost, added or changed",
            Self::NoLength => "there is no Content-Length to check the MSD by",
            Self::Head => "the headers are cut short, or lack Call-ID or CSeq",
            Self::Layout => "the first line is missing, or the headers do not each begin a line",
            Self::TooLong => return write!(f, "the length is past the limit of {MAX_PAYLOAD_BYTES} bytes"),
        })
    }
}

struct Msd {
    bytes: Vec<u8>,
    /// Otherwise it was sent in base64 or the like, which text does not harm.
    is_binary: bool,
}

fn msds(head: &Head, body: &[u8]) -> Vec<Msd> {
    let incoming =
        Incoming { content_type: head.get("Content-Type"), call_info: head.get("Call-Info"), body };
    let msds = incoming.parts().flatten().filter_map(|part| {
        let bytes = part.msd(&mut [0; MSD_BYTES])?.bytes.to_vec();
        let is_binary =
            !part.content.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        Some(Msd { bytes, is_binary })
    });
    msds.collect()
}

pub fn has_msd(head: &Head, body: &[u8]) -> bool {
    !msds(head, body).is_empty()
}

/// What has been put for the bytes of an MSD. One that is intact is too dense to be valid UTF-8.
fn replacement(head: &Head, body: &[u8]) -> Option<Damage> {
    msds(head, body).iter().find_map(|msd| match text::utf8(&msd.bytes)? {
        // A log that stops at the first zero leaves too little to tell by.
        text if text.len() < POSITION.start => None,
        text if text.contains(char::REPLACEMENT_CHARACTER) => Some(Damage::ReplacementCharacters),
        text if text.is_ascii() => Some(Damage::Dots),
        _ => Some(Damage::Utf8),
    })
}

/// The likeliest reason why a body does not fit its Content-Length.
pub fn of_misfit(head: &Head, body: &[u8]) -> Damage {
    let has_line_end = msds(head, body).iter().any(|msd| msd.is_binary && msd.bytes.contains(&b'\n'));
    replacement(head, body).unwrap_or(if has_line_end { Damage::LineEnds } else { Damage::Length })
}

/// Looks for changes that the Content-Length does not show. `is_framed` says that the body has fitted it with
/// its line ends untouched, and ends in a delimiter.
pub fn check(head: &Head, body: &[u8], is_framed: bool) -> Result<(), Damage> {
    if !head.get("Content-Encoding").is_empty() && head.clone().inflate(body).is_some() {
        return Ok(());
    }
    let of_msd = |Msd { bytes, is_binary }: Msd| {
        let has_line_end = match is_framed {
            true => bytes.windows(2).any(|pair| pair == b"\r\n"),
            false => bytes.iter().any(|byte| b"\r\n".contains(byte)),
        };
        let has_space = bytes.get(POSITION).is_some_and(|position| position.contains(&b' '))
            || bytes.windows(2).take(POSITION.start).any(|pair| pair == b"  ");
        match bytes[..] {
            _ if !is_binary => None,
            _ if has_line_end => Some(Damage::LineEnds),
            _ if has_space && !bytes.contains(&0) => Some(Damage::Spaces),
            // From version 2 on, the length follows the version.
            [2..=3, length @ ..0x80, ref rest @ ..] if rest.len() < length.into() => Some(Damage::Short),
            _ => None,
        }
    };
    replacement(head, body).or_else(|| msds(head, body).into_iter().find_map(of_msd)).map_or(Ok(()), Err)
}
