//! Gets a message back as it was sent, and tells by its Content-Length whether that has worked.

use super::damage::{self, Damage};
use crate::recording::made_capture::MAX_PAYLOAD_BYTES;
use crate::sip::{self, Head};

const CRLF: &[u8] = b"\r\n";

/// `text` runs from a message's first line to the next one's, so it may end in anything.
pub fn recover(text: &[u8], margin: &[u8]) -> Result<Vec<u8>, Damage> {
    let text = &text[..text.len().min(2 * MAX_PAYLOAD_BYTES)];
    let restored = restore(text, margin);
    let (head_bytes, rest) = sip::split(&restored).ok_or(Damage::Head)?;
    let head = Head::parse(head_bytes);
    if head.cseq().is_none() || head.get("Call-ID").is_empty() {
        return Err(Damage::Head);
    }
    let stated = head.content_length().map_err(|_| Damage::Length)?;
    let length = stated.unwrap_or(rest.len());
    if length > MAX_PAYLOAD_BYTES.saturating_sub(head_bytes.len() + CRLF.len()) {
        return Err(Damage::TooLong);
    }
    let line_count = |bytes: &[u8]| bytes.split(|&byte| byte == b'\n').count();
    // Where the empty line was changed too, the first one in the text lies further on.
    let saved = sip::split(text)
        .filter(|(saved, _)| margin.is_empty() && line_count(saved) == line_count(head_bytes));
    let untouched = saved.and_then(|(_, rest)| fit(&head, rest, length));
    let body = match (stated, untouched.or_else(|| fit(&head, rest, length))) {
        (Some(_), Some(body)) => {
            damage::check(&head, body, untouched.is_some() && closing_delimiter(body).is_some())?;
            body
        }
        (None, _) if !damage::has_msd(&head, rest) => rest,
        (None, _) => return Err(Damage::NoLength),
        (Some(_), None) => return Err(damage::of_misfit(&head, rest)),
    };
    Ok([head_bytes, CRLF, body].concat())
}

/// The text without its margin, and with CRLF for each line end, also where ngrep has put a dot for the CR.
fn restore(text: &[u8], margin: &[u8]) -> Vec<u8> {
    let lines = || {
        text.split_inclusive(|&byte| byte == b'\n').map(|line| {
            let line = line.strip_prefix(margin).unwrap_or(line);
            let length = line.iter().rposition(|byte| !CRLF.contains(byte)).map_or(0, |last| last + 1);
            // An empty line may have lost the space of its margin.
            if &line[..length] == margin.trim_ascii_end() { &[] } else { &line[..length] }
        })
    };
    let is_dotted = lines().find(|line| matches!(line, [] | [b'.'])) == Some(b".");
    let undotted = lines().map(|line| line.strip_suffix(b".").filter(|_| is_dotted).unwrap_or(line));
    undotted.flat_map(|line| [line, CRLF]).collect::<Vec<_>>().concat()
}

/// The last line of a body, if it closes a multipart one (RFC 2046 5.1.1).
fn closing_delimiter(body: &[u8]) -> Option<&[u8]> {
    let last = body.trim_ascii_end().rsplit(|&byte| byte == b'\n').next()?;
    (last.len() > 4 && last.starts_with(b"--") && last.ends_with(b"--")).then_some(last)
}

/// The first `length` bytes, if the body ends there.
fn fit<'a>(head: &Head, rest: &'a [u8], length: usize) -> Option<&'a [u8]> {
    let (body, after) = rest.split_at_checked(length)?;
    let is_multipart = head.get("Content-Type").to_ascii_lowercase().starts_with("multipart/");
    let fits = if body.is_empty() {
        !is_multipart
    } else if !head.get("Content-Encoding").is_empty() && head.clone().inflate(body).is_some() {
        // Its checksum has held.
        true
    } else if is_multipart {
        // Empty lines after the body must not make up for bytes that were lost within it.
        let closed = body.trim_ascii_end();
        let before = &closed[..closed.len() - closing_delimiter(body)?.len()];
        let line_end: &[u8] = if before.ends_with(CRLF) { CRLF } else { b"\n" };
        body.len() == closed.len() || &body[closed.len()..] == line_end
    } else {
        body.ends_with(b"\n") || matches!(after, [] | [b'\r' | b'\n', ..])
    };
    fits.then_some(body)
}
