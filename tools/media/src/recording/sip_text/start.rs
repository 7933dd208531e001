//! Finds the first lines of messages among whatever else a log holds.

use crate::sip::VERSION;

pub struct Start<'a> {
    /// Of the method, or of a response's version.
    pub at: usize,
    /// Counted from 1.
    pub line: usize,
    /// An indent or a mark of quotation that the message's lines share.
    pub margin: &'a [u8],
}

/// Where SIP's version first stands.
pub fn version_in(bytes: &[u8]) -> Option<usize> {
    bytes.windows(VERSION.len()).position(|word| word == VERSION.as_bytes())
}

/// Where a request line or a status line begins within `line` (RFC 3261 7.1, 7.2).
fn start_in(line: &[u8]) -> Option<usize> {
    let at = version_in(line)?;
    match line[at + VERSION.len()..].trim_ascii_end() {
        [b' ', b'1'..=b'6', b'0'..=b'9', b'0'..=b'9', ..] => Some(at),
        // ngrep shows the CR as a dot.
        [] | [b'.'] => {
            let before = line[..at].strip_suffix(b" ")?;
            let (before, uri) = before.split_at(before.iter().rposition(|&byte| byte == b' ')?);
            let method = before.iter().rev().take_while(|byte| byte.is_ascii_uppercase()).count();
            (method >= 3 && uri.contains(&b':')).then_some(before.len() - method)
        }
        _ => None,
    }
}

fn is_header(line: &[u8]) -> bool {
    let name = line.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'-').count();
    line.first().is_some_and(u8::is_ascii_alphabetic) && line[name..].trim_ascii_start().starts_with(b":")
}

/// A first line counts only before a header. Alone it is a remark of the log's, or a body of type sipfrag.
pub fn find_all(text: &[u8]) -> Vec<Start<'_>> {
    let lines = || text.split_inclusive(|&byte| byte == b'\n');
    let mut starts = Vec::new();
    let mut line_end = 0;
    for (number, (line, next)) in (1..).zip(lines().zip(lines().skip(1))) {
        let line_at = line_end;
        line_end += line.len();
        let Some(at) = start_in(line) else { continue };
        let margin = if next.starts_with(&line[..at]) { &line[..at] } else { &[] };
        if is_header(&next[margin.len()..]) {
            starts.push(Start { at: line_at + at, line: number, margin });
        }
    }
    starts
}

/// The lines that show a message whose start was not found: each message has one CSeq, and these are further ones.
pub fn strays(text: &[u8], starts: &[Start]) -> Vec<usize> {
    const MARK: &[u8] = b"CSeq:";
    let mut starts = starts.iter().peekable();
    let mut strays = Vec::new();
    let mut is_due = false;
    for (number, line) in (1..).zip(text.split(|&byte| byte == b'\n')) {
        let has_mark = line.windows(MARK.len()).any(|word| word.eq_ignore_ascii_case(MARK));
        if has_mark && !std::mem::take(&mut is_due) {
            strays.push(number);
        }
        is_due |= starts.next_if(|start| start.line == number).is_some();
    }
    strays
}
