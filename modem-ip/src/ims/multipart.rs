//! Reads multipart bodies (RFC 2046 5.1.1). Content is bytes throughout: an MSD may hold any.

use super::Error;

/// One part of a body.
pub(super) struct Part<'a> {
    headers: &'a str,
    pub content: &'a [u8],
}

pub(super) fn find(bytes: &[u8], pattern: &[u8]) -> Option<usize> {
    bytes.windows(pattern.len()).position(|window| window == pattern)
}

/// Whether a Content-Type is `name`, with any parameters.
pub(super) fn is_type(content_type: &str, name: &str) -> bool {
    content_type.split(';').next().is_some_and(|media| media.trim().eq_ignore_ascii_case(name))
}

/// The value of a parameter of a header, without its quotes.
pub(super) fn parameter<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    let mut is_quoted = false;
    let parameters = header.split(|c| {
        is_quoted ^= c == '"';
        c == ';' && !is_quoted
    });
    let mut pairs = parameters.skip(1).filter_map(|parameter| parameter.split_once('='));
    pairs
        .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim().trim_matches('"'))
}

impl<'a> Part<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut at = 0;
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            if matches!(line, b"\r\n" | b"\n") {
                let headers = core::str::from_utf8(&bytes[..at]).map_err(|_| Error::Part)?;
                return Ok(Self { headers, content: &bytes[at + line.len()..] });
            }
            at += line.len();
        }
        Err(Error::Part)
    }

    /// A header's value, with any lines that continue it.
    pub(super) fn header(&self, name: &str) -> Option<&'a str> {
        let mut rest = self.headers;
        while !rest.is_empty() {
            let mut ends = rest.match_indices('\n').map(|(at, _)| at + 1);
            let (header, after) =
                rest.split_at(ends.find(|&end| !rest[end..].starts_with([' ', '\t'])).unwrap_or(rest.len()));
            if let Some((_, value)) =
                header.split_once(':').filter(|(key, _)| key.trim().eq_ignore_ascii_case(name))
            {
                return Some(value.trim());
            }
            rest = after;
        }
        None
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
        parts.has_bare_newlines =
            parts.rest.is_some_and(|rest| !body[..body.len() - rest.len()].ends_with(b"\r\n"));
        Ok(parts)
    }

    /// What lies before the next delimiter's line, and what lies after it unless it is the closing one.
    fn split(&self, bytes: &'a [u8]) -> Option<(&'a [u8], Option<&'a [u8]>)> {
        let mut at = 0;
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            match line
                .strip_prefix(b"--")
                .and_then(|line| line.strip_prefix(self.boundary))
                .map(<[u8]>::trim_ascii_end)
            {
                Some(b"") => return Some((&bytes[..at], Some(&bytes[at + line.len()..]))),
                Some(b"--") => return Some((&bytes[..at], None)),
                _ => at += line.len(),
            }
        }
        None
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
