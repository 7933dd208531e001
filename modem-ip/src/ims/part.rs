//! One part of a body, and the MSD in it.

use super::control::{self, Request};
use super::encoding::Encoding;
use super::header::{self, bare_id, base, field, is_folded, means_control, means_msd};
use super::multipart::begins_part;
use super::text::{before, cut, lines};
use super::{Error, Id};
use modem_msd::MAX_BYTES;

/// An MSD in a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MsdPart<'a> {
    /// Its Content-ID, which may be empty.
    pub id: Id,
    /// Its bytes, not yet checked.
    pub bytes: &'a [u8],
}

impl MsdPart<'_> {
    pub(super) fn is_valid(&self) -> bool {
        self.bytes.len() <= MAX_BYTES && modem_msd::decode(self.bytes).is_ok()
    }
}

/// A part that holds no further parts, or a whole body that has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part<'a> {
    /// Its Content-Type with any parameters, or nothing.
    pub content_type: &'a str,
    /// Its Content-ID without the angle brackets, or nothing.
    pub id: &'a str,
    /// Its content as it was sent. See [`Self::unpack`].
    pub content: &'a [u8],
    /// Whether Call-Info points to it as an MSD.
    pub is_named_as_msd: bool,
    headers: &'a [u8],
}

/// A valid MSD less the stray line ends around it, or `None`. No version of the MSD begins with one.
fn valid_msd(mut bytes: &[u8]) -> Option<&[u8]> {
    while let [b'\r', b'\n', rest @ ..] | [b'\n', rest @ ..] = bytes {
        bytes = rest;
    }
    let length = modem_msd::decode(bytes).ok()?.length;
    // The modem's padding stays.
    if let Some((end, b'\r' | b'\n')) = bytes.iter().enumerate().skip(length).find(|(_, byte)| **byte != 0) {
        bytes = bytes.get(..end)?;
    }
    (bytes.len() <= MAX_BYTES).then_some(bytes)
}

/// The headers and the content. An empty line should part them, but the content also shows where it begins.
fn split(piece: &[u8]) -> (&[u8], &[u8]) {
    let piece = Some(piece.trim_ascii_start()).filter(|piece| begins_part(piece)).unwrap_or(piece);
    let mut first_odd_line = None;
    for (before, line, after) in lines(piece) {
        if line.trim_ascii_start().is_empty() {
            return first_odd_line.filter(|_| after.trim_ascii_start().is_empty()).unwrap_or((before, after));
        }
        if field(line).is_none() && !is_folded(line) {
            let content = piece.get(before.len()..).unwrap_or_default();
            // An MSD may hold what looks like an empty line.
            if modem_msd::decode(content).is_ok() {
                return (before, content);
            }
            first_odd_line.get_or_insert((before, content));
        }
    }
    first_odd_line.unwrap_or((piece, &[]))
}

impl<'a> Part<'a> {
    pub(super) fn whole(content_type: &'a str, content: &'a [u8]) -> Self {
        Self { content_type, id: "", content, is_named_as_msd: false, headers: &[] }
    }

    pub(super) fn parse(piece: &'a [u8]) -> Self {
        let (headers, content) = split(piece);
        let value = |name| header::value(headers, name);
        // Some SIP stacks use the compact form of RFC 3261 7.3.3 in a part too.
        let content_type = value("Content-Type").or_else(|| value("c")).unwrap_or("");
        let id = bare_id(value("Content-ID").unwrap_or(""));
        Self { content_type, id, content, is_named_as_msd: false, headers }
    }

    /// The value of one of its headers, as far as that is UTF-8.
    pub fn header(&self, name: &str) -> Option<&'a str> {
        header::value(self.headers, name)
    }

    /// Its Content-Type without the parameters. Compare it in any case.
    pub fn media_type(&self) -> &'a str {
        base(self.content_type)
    }

    /// Whether its media type is `name`.
    pub fn is_type(&self, name: &str) -> bool {
        self.media_type().eq_ignore_ascii_case(name)
    }

    /// Whether its type is a control block's, with or without a suffix such as `+xml`.
    pub(super) fn is_control(&self) -> bool {
        cut(self.media_type(), "/").is_some_and(|(_, subtype)| means_control(before(subtype, "+")))
    }

    /// Gives `visit` each request in it, if it is a control block that can be read.
    pub fn requests(&self, visit: impl FnMut(Request)) {
        if self.is_control() {
            let _ = control::requests(self.known_id(), self.content, visit);
        }
    }

    fn encoding(&self) -> Option<Encoding> {
        self.header("Content-Transfer-Encoding").and_then(Encoding::named)
    }

    /// The content with its Content-Transfer-Encoding undone. A buffer as long as the content is always enough.
    pub fn unpack<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], Error>
    where
        'a: 'b,
    {
        self.encoding().map_or(Ok(self.content), |encoding| encoding.decode(self.content, buffer))
    }

    /// The MSD, if this part is one, unpacked whatever its headers say of the encoding.
    ///
    /// A part of the MSD's type is one, valid or not. So is a part that holds a valid MSD, if Call-Info points to it,
    /// or if its type is missing or `application/octet-stream`.
    pub fn msd<'b>(&self, buffer: &'b mut [u8; MAX_BYTES]) -> Option<MsdPart<'b>>
    where
        'a: 'b,
    {
        let is_typed = means_msd(self.content_type);
        let is_untyped = self.is_type("") || self.is_type("application/octet-stream");
        if !(is_typed || is_untyped || self.is_named_as_msd) {
            return None;
        }
        if valid_msd(self.content).is_some() {
            return Some(self.packed_msd());
        }
        // The version in the first byte reads differently in each encoding, so at most one of them fits.
        let fitting = Encoding::ALL
            .into_iter()
            .find(|encoding| encoding.decode(self.content, buffer).ok().and_then(valid_msd).is_some());
        let bytes = match fitting {
            Some(encoding) => encoding.decode(self.content, buffer).ok().and_then(valid_msd)?,
            None if is_typed => self.unpack(buffer).unwrap_or(self.content),
            None => return None,
        };
        Some(MsdPart { bytes, ..self.packed_msd() })
    }

    /// The content as an MSD, with no encoding undone.
    pub(super) fn packed_msd(&self) -> MsdPart<'a> {
        MsdPart { id: self.known_id(), bytes: valid_msd(self.content).unwrap_or(self.content) }
    }

    pub(super) fn known_id(&self) -> Id {
        Id::from(self.id).unwrap_or_default()
    }
}
