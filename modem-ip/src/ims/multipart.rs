//! Cuts a multipart body (RFC 2046 5.1.1) at its delimiters. Content is bytes throughout: an MSD may hold any.
//!
//! A body that follows the RFC is cut as the RFC says. Senders' mistakes are mended, and named in `fault`.

use super::Error;
use super::header::{begins_with, parameter};
use super::text::lines;

/// Whether the headers of a part begin here.
pub(super) fn begins_part(bytes: &[u8]) -> bool {
    begins_with(bytes, "Content-")
}

/// Whether a body opens as a multipart one does, whatever its Content-Type says.
pub(super) fn looks_multipart(body: &[u8]) -> bool {
    let opens = |(_, line, after): (_, &[u8], _)| line.starts_with(b"--") && begins_part(after);
    lines(body.trim_ascii_start()).next().is_some_and(opens)
}

/// The parts of a body, each with its headers.
pub(super) struct Pieces<'a> {
    boundary: &'a [u8],
    /// What has not been cut yet.
    rest: &'a [u8],
    /// Whether the sender ends lines with LF alone. Otherwise a CR before a delimiter is not content.
    has_bare_newlines: bool,
    /// What had to be mended, until it is taken.
    pub fault: Option<Error>,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(content_type: &'a str, body: &'a [u8]) -> Self {
        let body = body.trim_ascii_start();
        let declared = parameter(content_type, "boundary").map(str::as_bytes);
        if let Some(pieces) = declared.and_then(|boundary| Self::open(boundary, body)) {
            return pieces;
        }
        let shown = lines(body).find_map(|(_, line, _)| line.strip_prefix(b"--")).map(<[u8]>::trim_ascii_end);
        let nothing = Self { boundary: &[], rest: &[], has_bare_newlines: false, fault: None };
        let pieces = shown.and_then(|boundary| Self::open(boundary, body)).unwrap_or(nothing);
        Self { fault: Some(Error::Boundary), ..pieces }
    }

    /// `None` unless the body has a delimiter with this boundary.
    fn open(boundary: &'a [u8], body: &'a [u8]) -> Option<Self> {
        let (line, after) = lines(body).find_map(|(_, line, after)| {
            match line.strip_prefix(b"--")?.strip_prefix(boundary)?.trim_ascii_end() {
                b"" => Some((line, after)),
                b"--" => Some((line, &[][..])),
                _ => None,
            }
        })?;
        // What looks like a preamble is a part if the first delimiter was left out.
        let rest = if begins_part(body) { body } else { after };
        let has_bare_newlines = line.ends_with(b"\n") && !line.ends_with(b"\r\n");
        (!boundary.is_empty()).then_some(Self { boundary, rest, has_bare_newlines, fault: None })
    }

    fn without_line_end(&self, bytes: &'a [u8]) -> &'a [u8] {
        let Some(line) = bytes.strip_suffix(b"\n") else { return bytes };
        line.strip_suffix(b"\r").filter(|_| !self.has_bare_newlines).unwrap_or(line)
    }

    /// What lies before the next delimiter, and the parts after it.
    fn split(&self) -> Option<(&'a [u8], &'a [u8])> {
        lines(self.rest).find_map(|(before, line, after)| {
            let line = line.trim_ascii_end();
            let ahead = |line: &'a [u8]| line.strip_suffix(self.boundary)?.strip_suffix(b"--");
            match (ahead(line), line.strip_suffix(b"--").and_then(ahead)) {
                (Some(b""), _) => Some((self.without_line_end(before), after)),
                // Some senders close the body after each part.
                (_, Some(b"")) => {
                    let more = Some(after.trim_ascii_start()).filter(|more| looks_multipart(more));
                    Some((self.without_line_end(before), more.unwrap_or_default()))
                }
                // The line end before the delimiter was left out.
                (Some(content), _) if begins_part(after) => {
                    Some((self.rest.get(..before.len() + content.len())?, after))
                }
                _ => None,
            }
        })
    }

    /// The last part of a body that is not closed, less what there is of a delimiter. That must not stay: it
    /// would stand in for the end of an MSD that was cut short.
    fn unclosed(&self) -> &'a [u8] {
        let is_delimiter = |line: &[u8]| {
            let tail = line.strip_prefix(b"--").and_then(|line| line.strip_prefix(self.boundary));
            tail.is_some_and(|tail| !tail.first().is_some_and(u8::is_ascii_alphanumeric))
        };
        if let Some((before, ..)) = lines(self.rest).find(|(_, line, _)| is_delimiter(line)) {
            return self.without_line_end(before);
        }
        let text = self.rest.trim_ascii_end();
        let Some((before, line, _)) = lines(text).last() else { return text };
        let open = line.strip_suffix(b"--").unwrap_or(line);
        if let Some(content) = open.strip_suffix(self.boundary).and_then(|line| line.strip_suffix(b"--")) {
            return text.get(..before.len() + content.len()).unwrap_or(text);
        }
        let is_text = line.iter().all(|byte| matches!(byte, b' '..=b'~'));
        let follows_line_end = self.has_bare_newlines || before.ends_with(b"\r\n");
        let is_remnant = follows_line_end && is_text && (line.starts_with(b"-") || open == self.boundary);
        self.without_line_end(if is_remnant { before } else { self.rest })
    }
}

impl<'a> Iterator for Pieces<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        if self.rest.trim_ascii_start().is_empty() {
            return None;
        }
        let (piece, rest) = self.split().unwrap_or_else(|| {
            self.fault = Some(Error::Part);
            (self.unclosed(), &[])
        });
        self.rest = rest;
        Some(piece)
    }
}
