//! Reads multipart bodies (RFC 2046 5.1.1). Content is bytes throughout: an MSD may hold any.

use super::Error;
use super::text::{before, cut, find, pieces};

/// One part of a body.
pub(super) struct Part<'a> {
    headers: &'a str,
    pub content: &'a [u8],
}

/// Whether a Content-Type is `name`, with any parameters.
pub(super) fn is_type(content_type: &str, name: &str) -> bool {
    before(content_type, ";").trim().eq_ignore_ascii_case(name)
}

/// A Content-ID without its angle brackets.
pub(super) fn bare_id(id: &str) -> &str {
    id.trim_start_matches(['<']).trim_end_matches(['>'])
}

/// The value of a parameter of a header, without its quotes.
pub(super) fn parameter<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    let mut is_quoted = false;
    let parameters = pieces(header, |byte, _| {
        is_quoted ^= byte == b'"';
        byte == b';' && !is_quoted
    });
    let mut pairs = parameters.skip(1).filter_map(|parameter| cut(parameter, "="));
    pairs
        .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim().trim_matches(['"']))
}

/// Each line with its end, between all that lies before it and after it.
fn lines(bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8], &[u8])> {
    let mut at = 0;
    core::iter::from_fn(move || {
        let (before, rest) = bytes.split_at_checked(at).filter(|(_, rest)| !rest.is_empty())?;
        let (line, after) = rest.split_at_checked(find(rest, b"\n").map_or(rest.len(), |end| end + 1))?;
        at += line.len();
        Some((before, line, after))
    })
}

impl<'a> Part<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let (headers, _, content) =
            lines(bytes).find(|(_, line, _)| matches!(*line, b"\r\n" | b"\n")).ok_or(Error::Part)?;
        Ok(Self { headers: core::str::from_utf8(headers).map_err(|_| Error::Part)?, content })
    }

    /// A header's value, with any lines that continue it.
    pub(super) fn header(&self, name: &str) -> Option<&'a str> {
        pieces(self.headers, |byte, next| byte == b'\n' && !matches!(next, Some(b' ' | b'\t')))
            .filter_map(|header| cut(header, ":"))
            .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
            .map(|(_, value)| value.trim())
    }
}

/// The parts of a body. An error is the last item.
pub(super) struct Parts<'a> {
    boundary: &'a [u8],
    /// What follows the last delimiter's line, unless that closed the body.
    rest: Option<&'a [u8]>,
    /// Whether the sender ends lines with LF alone. Otherwise a CR before a delimiter is not content.
    has_bare_newlines: bool,
}

impl<'a> Parts<'a> {
    pub(super) fn new(content_type: &'a str, body: &'a [u8]) -> Result<Self, Error> {
        let boundary = parameter(content_type, "boundary")
            .filter(|boundary| !boundary.is_empty())
            .ok_or(Error::Boundary)?;
        let mut parts = Self { boundary: boundary.as_bytes(), rest: None, has_bare_newlines: false };
        (_, parts.rest) = parts.split(body).ok_or(Error::Boundary)?;
        parts.has_bare_newlines = parts
            .rest
            .and_then(|rest| body.get(..body.len() - rest.len()))
            .is_some_and(|head| !head.ends_with(b"\r\n"));
        Ok(parts)
    }

    /// What lies before the next delimiter's line, and what lies after it unless it is the closing one.
    fn split(&self, bytes: &'a [u8]) -> Option<(&'a [u8], Option<&'a [u8]>)> {
        lines(bytes).find_map(|(before, line, after)| {
            match line.strip_prefix(b"--")?.strip_prefix(self.boundary)?.trim_ascii_end() {
                b"" => Some((before, Some(after))),
                b"--" => Some((before, None)),
                _ => None,
            }
        })
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Result<Part<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.rest.take().filter(|rest| !rest.trim_ascii().is_empty())?;
        let Some((bytes, after)) = self.split(rest) else { return Some(Err(Error::Part)) };
        let part = Part::parse(bytes).map(|Part { headers, content }| {
            let content = content.strip_suffix(b"\n").unwrap_or(content);
            Part {
                headers,
                content: content.strip_suffix(b"\r").filter(|_| !self.has_bare_newlines).unwrap_or(content),
            }
        });
        self.rest = after.filter(|_| part.is_ok());
        Some(part)
    }
}
